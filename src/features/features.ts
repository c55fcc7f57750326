import { LocalData } from "../ncp/local-data.js";
import type { Ncp } from "../ncp/ncp.js";
import { Tunnel } from "../tunnel/tunnel.js";
import { Addressing } from "./addressing/addressing.js";
import type { BorderRouter } from "./border-router/border-router.js";
import { Capture } from "./capture/capture.js";
import { ChannelManager } from "./channel-manager/channel-manager.js";
import { Commissioner } from "./commissioning/commissioner.js";
import { InsecureTraffic } from "./commissioning/insecure-traffic.js";
import { Joiner } from "./commissioning/joiner.js";
import { Datasets } from "./datasets/datasets.js";
import { Dns } from "./dns/dns.js";
import { FeatureConfig } from "./feature-config/feature-config.js";
import { forwardFirmwareLog } from "./firmware/log.js";
import { FirmwareUpgrade } from "./firmware/upgrade.js";
import { Lowpan } from "./lowpan/lowpan.js";
import { Meshcop } from "./meshcop/meshcop.js";
import { HostSleep } from "./power/host-sleep.js";
import { Power } from "./power/power.js";
import { PeerQueries } from "./queries/peer-queries.js";
import { AutoLog } from "./statistics/auto-log.js";
import { Statistics } from "./statistics/statistics.js";

/** The parts of one interface. Making them touches neither the host nor the NCP. */
export class Features {
  readonly localData: LocalData;
  readonly tunnel: Tunnel;
  readonly power: Power;
  readonly hostSleep: HostSleep;
  readonly firmware: FirmwareUpgrade;
  readonly joiner: Joiner;
  readonly commissioner: Commissioner;
  readonly insecureTraffic: InsecureTraffic;
  readonly queries: PeerQueries;
  readonly capture: Capture;
  readonly statistics: Statistics;
  readonly autoLog: AutoLog;
  readonly channels: ChannelManager;
  readonly datasets: Datasets;
  readonly meshcop: Meshcop;
  readonly featureConfig: FeatureConfig;
  readonly lowpan: Lowpan;
  readonly addressing: Addressing;
  readonly dns: Dns;
  /** Set, and its code loaded, only when a LAN is named. */
  borderRouter: BorderRouter | undefined;

  constructor(
    readonly ncp: Ncp,
    interfaceName: string,
  ) {
    this.localData = new LocalData(ncp);
    this.tunnel = new Tunnel(interfaceName, ncp, this.localData);
    this.power = new Power(ncp);
    this.hostSleep = new HostSleep(ncp);
    this.firmware = new FirmwareUpgrade(ncp);
    this.joiner = new Joiner(ncp);
    this.commissioner = new Commissioner(ncp);
    this.insecureTraffic = new InsecureTraffic(ncp, this.tunnel.pump.hooks);
    this.queries = new PeerQueries(ncp);
    this.capture = new Capture(ncp);
    this.statistics = new Statistics(ncp, this.tunnel.pump.hooks, this.hostSleep);
    this.autoLog = new AutoLog(ncp, this.statistics);
    this.channels = new ChannelManager(this);
    this.datasets = new Datasets(this);
    this.meshcop = new Meshcop(this);
    this.featureConfig = new FeatureConfig(this);
    this.lowpan = new Lowpan(this);
    this.addressing = new Addressing(this);
    this.dns = new Dns(this);
    forwardFirmwareLog(ncp);
  }

  /** Starts the timers, once the configuration is in place, and then talks to the NCP. */
  start(): void {
    this.autoLog.restart();
    this.statistics.sampleLinksEvery(this.statistics.linkPeriodSeconds);
    this.borderRouter?.start();
    this.ncp.supervisor.start();
  }
}
