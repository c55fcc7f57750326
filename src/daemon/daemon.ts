import { LocalData } from "./ncp/local-data.js";
import type { Ncp } from "./ncp/ncp.js";
import { Tunnel } from "./tunnel/tunnel.js";
import { Addressing } from "./features/addressing/addressing.js";
import type { BorderRouter } from "./border-router/border-router.js";
import { Capture } from "./features/capture/capture.js";
import { ChannelManager } from "./features/channel-manager/channel-manager.js";
import { Commissioner } from "./features/commissioning/commissioner.js";
import { InsecureTraffic } from "./features/commissioning/insecure-traffic.js";
import { Joiner } from "./features/commissioning/joiner.js";
import { Datasets } from "./features/datasets/datasets.js";
import { Dns } from "./features/dns/dns.js";
import { FeatureConfig } from "./features/feature-config/feature-config.js";
import { forwardFirmwareLog } from "./features/firmware/log.js";
import { FirmwareUpgrade } from "./features/firmware/upgrade.js";
import { Lowpan } from "./features/lowpan/lowpan.js";
import { Meshcop } from "./features/meshcop/meshcop.js";
import { HostSleep } from "./features/power/host-sleep.js";
import { Power } from "./features/power/power.js";
import { PeerQueries } from "./features/queries/peer-queries.js";
import { AutoLog } from "./features/statistics/auto-log.js";
import { Statistics } from "./features/statistics/statistics.js";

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
