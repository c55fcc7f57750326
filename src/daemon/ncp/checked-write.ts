// A write that succeeds has taken effect. The firmware answers "OK" to many values that it clamps, cuts or ignores, but
// its reply to a SET holds what it has now, so each reply is compared with the request.
import { isDeepStrictEqual } from "node:util";
import { attempt, hasCode, invalid, isRefusal, messageOf, WpanError } from "../../base/errors.js";
import { hex, quoted } from "../../base/text.js";
import { decode } from "../../radio/spinel/codec.js";
import { Mode } from "../../radio/spinel/constants.js";
import { Command, type Frame } from "../../radio/spinel/frame.js";
import { P } from "../../radio/spinel/properties.js";
import type { Property, Readable, Writable } from "../../radio/spinel/property.js";
import type { Session } from "../../radio/spinel/session.js";
import { formatChannels, noSuchChannel } from "../../thread/channels.js";

const MAX_ROUTER_ID = 62;
const MODE_BITS = Mode.rxOnWhenIdle | Mode.fullDevice | Mode.fullNetworkData;
/** With the bit for secure data requests, which older firmware has and scripts still set. */
const MAX_MODE = 0x0f;

/** How to check a property that does not simply read back what was written. */
interface Rule<T> {
  /** Throws for a value that the firmware would take, and that cannot work. */
  check?: (value: T, session: Session) => unknown;
  /** Whether the write has taken effect. With `false`, reading tells nothing about it. */
  holds?: false | ((wanted: T, held: T) => boolean);
}

function rule<T>({ id }: Property<T>, what: Rule<T>): [number, Rule<unknown>] {
  return [id, what as Rule<unknown>];
}

function within(what: string, min: number, max: number): (value: number) => void {
  return (value) => {
    if (value < min || value > max) throw invalid(`${what} is from ${min} to ${max}, not ${value}`);
  };
}

/** The firmware cuts a mask to the radio's channels, even if that leaves none. */
function channelMask({ mayBeEmpty }: { mayBeEmpty: boolean }): Rule<number[]> {
  return {
    async check(channels, session) {
      if (channels.length === 0 && mayBeEmpty) return;
      if (channels.length === 0) throw invalid("the radio needs a channel; give a list such as 15,20-24, or all");
      const supported = await session.get(P.supportedChannels);
      if (!channels.some((channel) => supported.includes(channel))) throw noSuchChannel(channels, supported);
    },
    holds: (wanted, held) => held.every((channel) => wanted.includes(channel)),
  };
}

const RULES = new Map([
  rule(P.supportedChannels, channelMask({ mayBeEmpty: false })),
  rule(P.candidateChannels, channelMask({ mayBeEmpty: true })),
  rule(P.favoredChannels, channelMask({ mayBeEmpty: true })),
  rule(P.mode, {
    check: within("a device mode", 0, MAX_MODE),
    holds: (wanted, held) => ((wanted ^ held) & MODE_BITS) === 0,
  }),
  // The firmware draws a random delay below the jitter, and fails an assertion if the jitter is 0.
  rule(P.routerSelectionJitter, { check: within("the jitter", 1, 0xff) }),
  // It reads back even a value that it has refused.
  rule(P.preferredRouterId, { check: within("a router ID", 0, MAX_ROUTER_ID), holds: false }),
  // These two are upper bounds: a radio has power steps, and a child polls often enough to outlast its timeout.
  rule(P.txPower, { holds: (wanted, held) => held <= wanted }),
  rule(P.pollPeriod, { holds: (wanted, held) => wanted === 0 || held <= wanted }),
  // The firmware has one level for `emerg` and `alert`, and one for `err` and `warning`.
  rule(P.logLevel, {
    holds: (wanted, held) => held === (wanted === 1 ? 0 : wanted === 3 ? 4 : wanted) || held === wanted,
  }),
  // The network decides between primary and secondary.
  rule(P.backboneState, { holds: (wanted, held) => (wanted === 0) === (held === 0) }),
  // The primary steps the sequence number when it registers a change.
  rule(P.backboneConfig, { holds: (wanted, held) => wanted.delay === held.delay && wanted.timeout === held.timeout }),
  // Writing these starts an action, and reading them gives a state that need not equal what was written.
  ...[P.partitionId, P.role, P.commissionerState, P.selectChannel, P.logTimestampBase, P.mcuPower].map((property) =>
    rule<unknown>(property, { holds: false }),
  ),
]);

function isReadable<T>(property: Property<T>): property is Readable<T> {
  return "readable" in property;
}

const READABLE = new Map(
  Object.values<Property>(P)
    .filter(isReadable)
    .map((property) => [property.id, property]),
);

function describe(value: unknown): string {
  if (Buffer.isBuffer(value)) return `[${hex(value)}]`;
  if (Array.isArray(value)) return `channels ${formatChannels(value as number[])}`;
  if (typeof value === "string") return quoted(value);
  return value instanceof Object ? Object.values(value).map(describe).join(", ") : String(value);
}

/** The error for a reply that shows that the write has not taken effect. */
function mismatch(property: Property, wanted: unknown, reply: Frame): WpanError | undefined {
  const { holds = isDeepStrictEqual } = RULES.get(property.id) ?? {};
  if (holds === false || reply.property !== property.id) return undefined;
  const held = decode(property.codec, reply.value);
  // Encoding it and decoding it gives the request the same form as the reply.
  if (holds(decode(property.codec, property.codec.write(wanted)), held)) return undefined;
  const values = property.secret ? "that value" : `${describe(wanted)}, and makes it ${describe(held)}`;
  return invalid(`the firmware does not take ${values}`);
}

async function unlessRefused<T>(request: Promise<T>): Promise<T | undefined> {
  try {
    return await request;
  } catch (error) {
    if (!isRefusal(error)) throw error;
    return undefined;
  }
}

/** Sets a property. If the firmware makes something else of the value, it gets the earlier one back and this throws. */
export async function setChecked<T>(session: Session, property: Writable<T>, value: NoInfer<T>): Promise<void> {
  session.require(property);
  const { check, holds } = RULES.get(property.id) ?? {};
  await check?.(value, session);
  const readable = isReadable(property) ? property : undefined;
  if (!readable || holds === false) return void (await session.set(property, value));

  const before = await unlessRefused(session.get<T>(readable));
  let reply: Frame;
  try {
    reply = await session.set(property, value);
  } catch (error) {
    if (!hasCode(error, "InvalidState")) throw error;
    // A script that runs at each boot sets again what cannot change while Thread runs.
    if (isDeepStrictEqual(before, value)) return;
    if (!isRefusal(error) || !session.client.latest(P.stackUp)) throw error;
    throw new WpanError(error.code, `${messageOf(error)}; set Interface:Up to false first`, error.spinelStatus);
  }
  const error = mismatch(property, value, reply);
  if (!error) return;
  if (before !== undefined) await unlessRefused(session.retrying.set(property, before));
  throw error;
}

/** Like `setChecked`, for a stored setting. A value that the firmware has clamped stays, as the nearest possible. */
export async function restoreChecked(session: Session, id: number, value: Buffer): Promise<void> {
  const property = READABLE.get(id);
  // A value that cannot be decoded, as from an edited state file, is sent unchecked for the firmware to refuse.
  const wanted = property && attempt(() => decode(property.codec, value));
  if (wanted !== undefined) await RULES.get(id)?.check?.(wanted, session);
  const reply = await session.request({ command: Command.set, property: id, value });
  const error = property && wanted !== undefined && mismatch(property, wanted, reply);
  if (error) throw error;
}
