import type { Family } from "./command.js";
import { addressCommands } from "./commands/address.js";
import { borderAgentCommands } from "./commands/border-agent.js";
import { borderRouterCommands } from "./commands/border-router.js";
import { channelCommands } from "./commands/channel.js";
import { datasetCommands } from "./commands/dataset.js";
import { dnsCommands } from "./commands/dns.js";
import { featureCommands } from "./commands/feature.js";
import { lowpanCommands } from "./commands/lowpan.js";
import { meshcopCommands } from "./commands/meshcop.js";
import { monitorCommands } from "./commands/monitor.js";
import { netdataCommands } from "./commands/netdata.js";
import { topologyCommands } from "./commands/topology.js";
import { backboneCommands } from "./commands/wpantund/backbone.js";
import { commissionerCommands } from "./commands/wpantund/commissioner.js";
import { deviceCommands } from "./commands/wpantund/device.js";
import { joinerCommands } from "./commands/wpantund/joiner.js";
import { linkMetricsCommands } from "./commands/wpantund/link-metrics.js";
import { networkDataCommands } from "./commands/wpantund/network-data.js";
import { networkCommands } from "./commands/wpantund/network.js";
import { pcapCommands } from "./commands/wpantund/pcap.js";
import { scanCommands } from "./commands/wpantund/scan.js";

/** The commands that follow the everyday ones, in the order of the help. */
export const FAMILIES: Family[] = [
  scanCommands,
  networkCommands,
  networkDataCommands,
  joinerCommands,
  commissionerCommands,
  datasetCommands,
  linkMetricsCommands,
  backboneCommands,
  deviceCommands,
  pcapCommands,
  channelCommands,
  featureCommands,
  meshcopCommands,
  borderAgentCommands,
  addressCommands,
  netdataCommands,
  dnsCommands,
  borderRouterCommands,
  lowpanCommands,
  monitorCommands,
  topologyCommands,
];
