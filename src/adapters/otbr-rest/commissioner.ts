// /node/commissioner/state and /node/commissioner/joiner.
import { text, upTo } from "../../base/check.js";
import { invalid, messageOf, naming } from "../../base/errors.js";
import { parseHex, parseInteger } from "../../base/parse.js";
import type { Daemon } from "../../daemon/daemon.js";
import { isFull, type Joiner } from "../../daemon/features/commissioning/commissioner.js";
import { checkDiscerner, checkPskd, type JoinerId } from "../../thread/commissioning.js";
import { membersOf } from "./dataset-json.js";
import { asJson, hexOf, HttpError, INTEGER, objectOf, readSwitch, type Route, STRING, SWITCH } from "./route.js";

const STATE_PATH = "/node/commissioner/state";
const JOINERS = { path: "/node/commissioner/joiner", access: "privileged" } as const;
const NOT_ACTIVE = "The commissioner is not active";
const DEFAULT_SECONDS = 60;
/** matter.js sends `eui64`. ot-br-posix does not know that name, and so admits any device. */
export const ID_KEYS = ["joinerId", "eui", "eui64", "discerner"] as const;
const JOINER = {
  pskd: STRING,
  joinerId: { ...STRING, description: "An EUI-64, a discerner, or * for any joiner" },
  eui: hexOf(8),
  discerner: { ...STRING, description: "The value in hex and the number of bits, as in 0xabc/12" },
};

function readJoinerId(json: unknown): JoinerId {
  const word = text(json).trim();
  if (word === "*") return "any";
  if (!word.includes("/")) return parseHex(word, 8);
  const [, value, bits] = /^(?:0x)?([\da-f]{1,16})\/(\d+)$/i.exec(word) ?? [];
  if (value === undefined || bits === undefined) throw invalid("a discerner looks like 0xabc/12");
  return checkDiscerner({ value: BigInt(`0x${value}`), length: parseInteger(bits, 1, 64) });
}

export function readJoiner(json: unknown): { id: JoinerId; seconds: number; pskd: string } {
  const given = membersOf(json, ["pskd", "timeout", ...ID_KEYS]);
  const named = ID_KEYS.filter((key) => given[key] !== undefined && given[key] !== "*");
  if (named.length > 1) throw invalid(`give only one of ${named.join(" and ")}`);
  const [key] = named;
  return {
    id: key === undefined ? "any" : naming(key, () => readJoinerId(given[key])),
    seconds: naming("timeout", () => upTo(0xffffffff)(given.timeout ?? DEFAULT_SECONDS)),
    pskd: naming("pskd", () => checkPskd(text(given.pskd))),
  };
}

export function showJoinerId(id: JoinerId): object {
  if (id === "any") return { joinerId: "*" };
  if (Buffer.isBuffer(id)) return { eui: id.toString("hex") };
  return { discerner: `0x${id.value.toString(16).padStart(16, "0")}/${id.length}` };
}

function showJoiner({ id, pskd, msLeft: timeout }: Joiner): object {
  return { pskd, ...showJoinerId(id), timeout };
}

export function commissionerRoutes({ commissioner }: Daemon): Route[] {
  return [
    {
      method: "GET",
      path: STATE_PATH,
      access: "open",
      summary: "Get the commissioner's state",
      responses: { 200: ["The state", asJson({ enum: ["disabled", "petitioning", "active"] })] },
      handle: async () => ({ json: await commissioner.state() }),
    },
    {
      method: "PUT",
      path: STATE_PATH,
      access: "privileged",
      summary: "Start or stop the commissioner",
      body: asJson(SWITCH),
      responses: { 200: "It is active, or stopped", 409: "The node is not attached" },
      handle: (request) => (readSwitch(request) ? commissioner.start() : commissioner.stop()).then(() => ({})),
    },
    {
      method: "GET",
      ...JOINERS,
      summary: "List the joiners that may come in",
      responses: {
        200: [
          "The joiners, with their milliseconds left",
          asJson({ type: "array", items: objectOf({ ...JOINER, timeout: INTEGER }) }),
        ],
      },
      handle: async () => ({ json: (await commissioner.joiners()).map(showJoiner) }),
    },
    {
      method: "POST",
      ...JOINERS,
      summary: "Let a joiner in. With no ID, any joiner that has the PSKd may come.",
      body: asJson(
        objectOf({
          ...JOINER,
          eui64: hexOf(8),
          timeout: { ...INTEGER, description: "Seconds", default: DEFAULT_SECONDS },
        }),
      ),
      responses: { 200: "Added", 409: NOT_ACTIVE, 507: "The firmware's list is full" },
      async handle(request) {
        const { id, seconds, pskd } = readJoiner(request.json());
        await commissioner.addJoiner(id, seconds, pskd).catch((error: unknown) => {
          throw isFull(error) ? new HttpError(507, messageOf(error)) : error;
        });
        return {};
      },
    },
    {
      method: "DELETE",
      ...JOINERS,
      summary: "Remove a joiner",
      body: asJson(JOINER.joinerId),
      responses: { 200: "It is not on the list now", 409: NOT_ACTIVE },
      async handle(request) {
        const json = request.json();
        await commissioner.forgetJoiner(naming("the joiner's ID", () => readJoinerId(json)));
        return {};
      },
    },
  ];
}
