// /node/dataset/active and /node/dataset/pending.
import { hasCode, invalid, messageOf, naming } from "../../base/errors.js";
import { parseHex } from "../../base/parse.js";
import type { Daemon } from "../../daemon/daemon.js";
import type { Changes } from "../../daemon/features/datasets/datasets.js";
import { decodeDataset } from "../../thread/dataset.js";
import { ACTIVE_SCHEMA, PENDING_SCHEMA, readActive, readPending, showActive, showPending } from "./dataset-json.js";
import {
  asJson,
  type Content,
  HttpError,
  type Reply,
  type RestRequest,
  type Route,
  type Schema,
  TEXT_TYPE,
} from "./route.js";

const ACTIVE = { path: "/node/dataset/active", access: "privileged" } as const;
const PENDING = { path: "/node/dataset/pending", access: "privileged" } as const;
/** Home Assistant gives up after 10 s. */
const PROPOSAL_MS = 9000;

function inEitherForm(schema: Schema): Content {
  return { ...asJson(schema), [TEXT_TYPE]: { type: "string", description: "The TLVs in hex" } };
}

function show(request: RestRequest, tlvs: Buffer, toJson: (tlvs: Buffer) => object): Reply {
  if (tlvs.length === 0) return { status: 204 };
  return request.accepts(TEXT_TYPE)
    ? { type: TEXT_TYPE, body: tlvs.toString("hex").toUpperCase() }
    : { json: toJson(tlvs) };
}

/** Reads the body once beforehand, so that a bad one is refused whatever the node's state. */
function changesIn(request: RestRequest, fromJson: (json: unknown, base: Buffer) => Buffer): Changes {
  const fromHex = (): Buffer => {
    const tlvs = naming(`a ${TEXT_TYPE} dataset`, () => parseHex(request.text()));
    if (tlvs.length === 0) throw invalid("the body is empty");
    return tlvs;
  };
  const changes: Changes = request.contentType === TEXT_TYPE ? fromHex : (base) => fromJson(request.json(), base);
  decodeDataset(changes(Buffer.alloc(0)));
  return changes;
}

export function datasetRoutes({ datasets }: Daemon): Route[] {
  return [
    {
      method: "GET",
      ...ACTIVE,
      summary: "Get the active dataset",
      responses: { 200: ["The dataset", inEitherForm(ACTIVE_SCHEMA)], 204: "There is none" },
      handle: async (request) => show(request, await datasets.active(), showActive),
    },
    {
      method: "PUT",
      ...ACTIVE,
      summary: "Change the active dataset, or make one whose other fields are random",
      body: inEitherForm(ACTIVE_SCHEMA),
      responses: { 200: "Changed", 201: "Made", 409: "Thread is not stopped" },
      async handle(request) {
        const { isNew } = await datasets.changeActive(changesIn(request, readActive));
        return { status: isNew ? 201 : 200 };
      },
    },
    {
      method: "DELETE",
      ...ACTIVE,
      summary: "Forget the network",
      responses: { 200: "There is none now", 409: "Thread is not stopped" },
      handle: () => datasets.clearActive().then(() => ({})),
    },
    {
      method: "GET",
      ...PENDING,
      summary: "Get the pending dataset",
      responses: { 200: ["The dataset", inEitherForm(PENDING_SCHEMA)], 204: "There is none" },
      handle: async (request) => show(request, await datasets.pending(), showPending),
    },
    {
      method: "PUT",
      ...PENDING,
      summary: "Have the whole network change after a delay. Fields that are left out keep their active values.",
      body: inEitherForm(PENDING_SCHEMA),
      responses: {
        200: "It replaces an earlier one",
        201: "The leader has taken it",
        409: "The node is not attached, or the leader refuses",
        412: "There is one already, and If-None-Match is *",
        504: "The leader is silent",
      },
      async handle(request) {
        const mayReplace = request.header("if-none-match")?.trim() !== "*";
        try {
          const { isNew } = await datasets.propose(changesIn(request, readPending), {
            mayReplace,
            withinMs: PROPOSAL_MS,
          });
          return { status: isNew ? 201 : 200 };
        } catch (error) {
          throw hasCode(error, "Duplicated") ? new HttpError(412, messageOf(error)) : error;
        }
      },
    },
    {
      method: "DELETE",
      ...PENDING,
      summary: "Forget this node's pending dataset",
      responses: { 200: "There is none now", 409: "Thread is not stopped" },
      handle: () => datasets.clearPending().then(() => ({})),
    },
  ];
}
