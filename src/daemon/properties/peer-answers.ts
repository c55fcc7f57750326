// The last answers to link-metrics and multicast-listener requests.
import { dictionary } from "../../api/values.js";
import type { Dictionary } from "../../dbus/describe.js";
import type { CapabilityName } from "../../radio/spinel/constants.js";
import { P } from "../../radio/spinel/properties.js";
import type { Property } from "../../radio/spinel/property.js";
import { known, type Row } from "./row.js";
import { map } from "./types.js";

const METRIC_STATUSES = [
  "SUCCESS",
  "CANNOT_SUPPORT_NEW_SERIES",
  "SERIESID_ALREADY_REGISTERED",
  "SERIESID_NOT_RECOGNIZED",
  "NO_MATCHING_FRAMES_RECEIVED",
];

function answer<T>(
  name: string,
  property: Property<T>,
  needs: CapabilityName,
  show: (value: T) => Dictionary,
  doc: string,
): Row {
  const view = map((value: T | undefined) => (value === undefined ? {} : show(value)));
  return { ...known(name, view, ({ queries }) => queries.last(property), doc), needs, unlisted: true };
}

function outcome({ source, status }: { source: string; status: number }): Dictionary {
  return dictionary({ Source: ["s", source], Status: ["s", METRIC_STATUSES[status] ?? "OTHER_ERROR"] });
}

function measurements({ metrics }: { metrics: { type: number; value: Buffer }[] }): Dictionary {
  const valueOf = (wanted: number): Buffer | undefined => metrics.find(({ type }) => type === wanted)?.value;
  return dictionary({
    "PDU count": ["u", valueOf(1)?.readUInt32LE()],
    LQI: ["u", valueOf(2)?.readUInt8()],
    "Link margin": ["u", valueOf(4)?.readUInt8()],
    RSSI: ["n", valueOf(8)?.readInt8()],
  });
}

export const peerAnswerRows: Row[] = [
  answer(
    "LinkMetrics:QueryResult",
    P.metricsReport,
    "THREAD_LINK_METRICS",
    (report) => ({ ...outcome(report), ...measurements(report) }),
    "The answer to `linkmetrics query`.",
  ),
  answer(
    "LinkMetrics:MgmtResponse",
    P.metricsResponse,
    "THREAD_LINK_METRICS",
    outcome,
    "The answer to `linkmetrics mgmt`.",
  ),
  answer(
    "LinkMetrics:LastEnhAckIE",
    P.metricsAck,
    "THREAD_LINK_METRICS",
    measurements,
    "The metrics in the last enhanced acknowledgement.",
  ),
  answer(
    "Thread:Mlr:Response",
    P.mlrResponse,
    "NET_THREAD_1_2",
    ({ status, mlrStatus, failed }) =>
      dictionary({ Status: ["y", status], MlrStatus: ["y", mlrStatus], Addresses: ["as", failed] }),
    "The answer to `mlr-reg`.",
  ),
];
