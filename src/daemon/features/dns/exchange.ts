// Gets one reply out of a list of servers: attempts, timeouts, and the fallbacks to plain DNS and to TCP.
import { randomInt } from "node:crypto";
import { waitFor } from "../../../base/async.js";
import type { Clock } from "../../../base/clock.js";
import { hasCode, toWpanError, WpanError } from "../../../base/errors.js";
import type { FullDnsConfig } from "../../../thread/dns-config.js";
import type { Query, Question } from "../../../thread/dns-query.js";
import { Rcode } from "./rcodes.js";
import type { Reply } from "./reply.js";
import { type Call, formatServer, openTcp, openUdp, type Server } from "./sockets.js";

/** All that a query depends on, fixed at its start. */
export interface Plan {
  /** In order of preference. */
  readonly addresses: readonly string[];
  readonly config: FullDnsConfig;
  readonly isCompressed: boolean;
  readonly clock: Clock;
  readonly signal: AbortSignal;
}

/** RCODEs that concern the server and not the name, so that the next server is worth asking. */
const SERVER_FAULTS: readonly number[] = [Rcode.serverFailure, Rcode.notImplemented, Rcode.refused];

function attempt({ clock, config, signal }: Plan, server: Server, call: Call): Promise<Reply> {
  const ms = config.timeoutMs;
  const error = (): WpanError =>
    new WpanError("Timeout", `no reply from the DNS server at ${formatServer(server)} within ${ms} ms`);
  return waitFor(
    (resolve, reject) => {
      call.send();
      call.reply.then(resolve, reject);
      return () => undefined;
    },
    signal,
    { clock, ms, error },
  );
}

async function overTcp(plan: Plan, server: Server, query: Query): Promise<Reply> {
  const call = openTcp(server, query);
  try {
    const reply = await attempt(plan, server, call);
    if (reply.isTruncated) throw new WpanError("Failure", "the DNS reply is truncated even over TCP");
    return reply;
  } catch (error) {
    if (!hasCode(error, "Timeout", "Unreachable")) throw error;
    const { code, message } = toWpanError(error);
    const remedy = "across the mesh, TCP needs firmware built with OT_TCP=OFF at both ends";
    throw new WpanError(code, `the reply is too long for UDP, and TCP fails: ${message}; ${remedy}`);
  } finally {
    call.close();
  }
}

/** One query to one server, with the fallbacks to TCP and to DNS without EDNS. */
class ServerQuery {
  #call: Call | undefined;

  constructor(
    private readonly plan: Plan,
    private readonly server: Server,
    private query: Query,
  ) {}

  async ask(): Promise<Reply> {
    const { plan, server, query } = this;
    const reply = await attempt(plan, server, (this.#call ??= openUdp(server, query)));
    if (reply.isTruncated) return overTcp(plan, server, query);
    if (reply.rcode !== Rcode.formatError || reply.hasEdns || !query.hasEdns) return reply;
    // RFC 6891 section 7: this is how a server from before EDNS answers.
    this.close();
    this.query = { ...query, hasEdns: false };
    return this.ask();
  }

  close(): void {
    this.#call?.close();
    this.#call = undefined;
  }
}

/** Attempts go to the servers in turn. One that fails outright drops out, and uses up no attempt. */
export async function exchange(plan: Plan, questions: readonly Question[]): Promise<Reply> {
  const { addresses, config, isCompressed, signal } = plan;
  const query = { questions, wantsRecursion: config.recursion === "desired", hasEdns: true, isCompressed };
  const queries = addresses.map(
    (address) => new ServerQuery(plan, { address, port: config.port }, { ...query, id: randomInt(0x10000) }),
  );
  const waiting = [...queries];
  let refusal: Reply | undefined;
  let failure = new WpanError("Unreachable", "there is no DNS server to ask");
  try {
    for (let timeouts = 0, next = waiting.shift(); next && timeouts < config.attempts; next = waiting.shift()) {
      try {
        const reply = await next.ask();
        if (!SERVER_FAULTS.includes(reply.rcode)) return reply;
        refusal = reply;
      } catch (error) {
        signal.throwIfAborted();
        failure = toWpanError(error);
        if (failure.code !== "Timeout") continue;
        timeouts++;
        waiting.push(next);
      }
    }
  } finally {
    for (const each of queries) each.close();
  }
  if (refusal) return refusal;
  throw failure;
}
