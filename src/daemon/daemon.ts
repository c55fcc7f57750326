import type { Clock } from "../base/clock.js";
import type { Finding } from "../base/findings.js";
import { LogMask } from "../base/log-mask.js";
import type { Logger } from "../base/log.js";
import type { ServedApi } from "../dbus/serve.js";
import type { BorderRouterStatus } from "../thread/border-router.js";
import type { MeshMap } from "../thread/mesh-map.js";
import type { NcpState } from "../thread/network.js";
import type { Topology } from "../thread/topology.js";
import type { BorderRouter, BorderRouterParts } from "./border-router/border-router.js";
import { serveBorderRouter } from "./border-router/serve.js";
import { configValue } from "./config.js";
import { Addressing } from "./features/addressing/addressing.js";
import { serveAddressing } from "./features/addressing/serve.js";
import { Capture } from "./features/capture/capture.js";
import { ChannelManager } from "./features/channel-manager/channel-manager.js";
import { serveChannelManager } from "./features/channel-manager/serve.js";
import { FirmwareCli } from "./features/cli-stream/firmware-cli.js";
import { Commissioner } from "./features/commissioning/commissioner.js";
import { InsecureTraffic } from "./features/commissioning/insecure-traffic.js";
import { Joiner } from "./features/commissioning/joiner.js";
import { CommissionerTasks } from "./features/commissioning/tasks.js";
import { Datasets } from "./features/datasets/datasets.js";
import { serveDatasets } from "./features/datasets/serve.js";
import { MeshSurvey, type SurveyOptions } from "./features/diagnostics/mesh-survey.js";
import { NodeQueries } from "./features/diagnostics/node-queries.js";
import { readTopology } from "./features/diagnostics/own-tables.js";
import { Dns } from "./features/dns/dns.js";
import { serveDns } from "./features/dns/serve.js";
import { FeatureConfig } from "./features/feature-config/feature-config.js";
import { serveFeatureConfig } from "./features/feature-config/serve.js";
import { forwardFirmwareLog } from "./features/firmware/log.js";
import { FirmwareUpgrade } from "./features/firmware/upgrade.js";
import { Lowpan } from "./features/lowpan/lowpan.js";
import { serveLowpan } from "./features/lowpan/serve.js";
import { Meshcop } from "./features/meshcop/meshcop.js";
import { serveMeshcop } from "./features/meshcop/serve.js";
import { Network } from "./features/network/network.js";
import { ThreadNode } from "./features/node/node.js";
import { HostSleep } from "./features/power/host-sleep.js";
import { Power } from "./features/power/power.js";
import { PeerQueries } from "./features/queries/peer-queries.js";
import { AutoLog } from "./features/statistics/reports.js";
import { Statistics } from "./features/statistics/statistics.js";
import { checkHealth } from "./health.js";
import { LocalData } from "./ncp/local-data.js";
import type { Ncp } from "./ncp/ncp.js";
import { Tunnel } from "./tunnel/tunnel.js";

export interface DaemonOptions {
  /** The `Config:` keys, under their present names. */
  readonly config?: ReadonlyMap<string, string>;
  readonly logMask?: LogMask;
  /** Given only when a LAN is named, so that the border router's code is not loaded otherwise. */
  readonly makeBorderRouter?: (parts: BorderRouterParts) => BorderRouter;
}

/** One Thread interface and its features, on which every API works. The constructor touches neither host nor NCP. */
export class Daemon {
  readonly config: ReadonlyMap<string, string>;
  readonly logMask: LogMask;
  readonly clock: Clock;
  readonly log: Logger;
  /** Settings that only the named properties reach. `fixedRssi` is for new entries of the MAC filter. */
  readonly options = { terminateOnFault: false, fixedRssi: -100 };
  readonly network: Network;
  readonly node: ThreadNode;
  readonly localData: LocalData;
  readonly tunnel: Tunnel;
  readonly power: Power;
  readonly hostSleep: HostSleep;
  readonly firmware: FirmwareUpgrade;
  readonly firmwareCli: FirmwareCli;
  readonly diagnostics: NodeQueries;
  readonly survey: MeshSurvey;
  readonly joiner: Joiner;
  readonly commissioner: Commissioner;
  readonly commissionerTasks: CommissionerTasks;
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
  readonly borderRouter: BorderRouter | undefined;

  constructor(
    readonly ncp: Ncp,
    readonly name: string,
    { config = new Map(), logMask = new LogMask(), makeBorderRouter }: DaemonOptions = {},
  ) {
    [this.config, this.logMask, this.clock, this.log] = [config, logMask, ncp.clock, ncp.log];
    this.network = new Network(ncp);
    this.localData = new LocalData(ncp);
    this.tunnel = new Tunnel(name, ncp, this.localData);
    this.power = new Power(ncp);
    this.hostSleep = new HostSleep(ncp);
    this.firmware = new FirmwareUpgrade(ncp);
    this.firmwareCli = new FirmwareCli(ncp);
    this.node = new ThreadNode(ncp, this.firmwareCli);
    this.diagnostics = new NodeQueries(ncp, this.tunnel.pump.hooks, this.firmwareCli);
    this.survey = new MeshSurvey(ncp, this.diagnostics);
    this.joiner = new Joiner(ncp);
    this.commissioner = new Commissioner(ncp);
    this.commissionerTasks = new CommissionerTasks(ncp, this.commissioner);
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
    this.borderRouter = makeBorderRouter?.(this);
    this.featureConfig.logging.applyTo(logMask);
    forwardFirmwareLog(ncp);
  }

  get state(): NcpState {
    return this.ncp.state;
  }

  /** The D-Bus interfaces of the features. */
  serveApis(): ServedApi[] {
    return [
      serveChannelManager(this.channels, this),
      serveDatasets(this.datasets),
      serveMeshcop(this.meshcop),
      serveFeatureConfig(this.featureConfig),
      serveLowpan(this.lowpan, this.power, this),
      serveAddressing(this.addressing, this),
      serveDns(this.dns),
      serveBorderRouter(this.borderRouter),
    ];
  }

  /** The mesh as this node's own tables show it. With `mesh`, the other routers are asked too. */
  topology(): Promise<Topology>;
  topology(options: SurveyOptions & { mesh: true }): Promise<MeshMap>;
  topology(options?: SurveyOptions & { mesh: true }): Promise<Topology> {
    return options ? this.survey.map(options) : readTopology(this.ncp);
  }

  health(): Promise<Finding[]> {
    const borderRouter = (): BorderRouterStatus => this.borderRouter?.status ?? { infraInterface: "", services: [] };
    return checkHealth(this, configValue(this.config, "Config:NCP:SocketPath"), borderRouter);
  }

  /** Starts the timers, once the configuration is in place, and then talks to the NCP. */
  start(): void {
    this.autoLog.restart();
    this.statistics.sampleLinksEvery(this.statistics.linkPeriodSeconds);
    this.borderRouter?.start();
    this.ncp.supervisor.start();
  }
}
