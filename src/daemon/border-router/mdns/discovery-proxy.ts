// The discovery proxy (RFC 8766) runs in the firmware's DNS-SD server. For each step of a node's query it has the host
// look one name up by mDNS, takes the first result, and then cancels the lookup.
import { randomInt } from "node:crypto";
import { Serial } from "../../../base/async.js";
import { hasCode, invalid, isRefusal, messageOf } from "../../../base/errors.js";
import { rateLimited } from "../../../base/log.js";
import { printable } from "../../../base/text.js";
import { DiscoveryP } from "../../../radio/spinel/discovery-properties.js";
import type { Property, Writable } from "../../../radio/spinel/property.js";
import type { Session } from "../../../radio/spinel/session.js";
import { formatName, nameKey } from "../../../thread/dns-name.js";
import type { Ncp } from "../../ncp/ncp.js";
import { builtWithout } from "../reasons.js";
import type { Run, Service } from "../service.js";
import type { Site } from "../site.js";
import { type Avahi, describeAdvertising } from "./avahi.js";
import { lookUp, type Question } from "./lookup.js";
import { instancesOf, ipv4AddressesOf, ipv6AddressesOf, MAX_TXT_BYTES, targetOf, txtOf } from "./questions.js";
import type { SrpServer } from "./srp-server.js";

export const MAX_LOOKUPS = 32;
/** The firmware cancels a lookup 6 s after the last query for it, but the line can lose that notice. */
const LOOKUP_LIMIT_MS = 60_000;
/** Each adds 28 bytes to a reply that crosses the mesh. */
const MAX_ADDRESSES = 8;
/** RFC 8766 section 5.5.1. */
const TTL = 10;
const EMPTY = Buffer.alloc(0);

class DiscoveryProxy {
  /** The latest lookup of each name and type. */
  readonly #wanted = new Map<string, AbortController>();
  /** Also counts those that are cancelled and not yet freed, so that no flood can make a queue grow. */
  #count = 0;
  /** One at a time, so that other requests get their turn. */
  readonly #results = new Serial();
  readonly #warn: (message: () => string) => void;

  constructor(
    private readonly ncp: Ncp,
    private readonly session: Session,
    private readonly run: Run,
    private readonly avahi: Avahi,
    private readonly interfaceIndex: number,
  ) {
    this.#warn = rateLimited(ncp.clock, (message) => ncp.log.warn(printable(message)));
  }

  start(): void {
    this.run.signal.addEventListener("abort", () => this.#wanted.forEach((lookup) => lookup.abort()));
    // The firmware answers with one instance. We pick it at random, so that a node that browses again finds the others.
    this.#serve(DiscoveryP.dnssdBrowser, instancesOf, DiscoveryP.dnssdBrowseResult, (request, labels) => ({
      ...request,
      instance: labels[randomInt(labels.length)] ?? EMPTY,
      ttl: TTL,
    }));
    this.#serve(DiscoveryP.dnssdSrvResolver, targetOf, DiscoveryP.dnssdSrvResult, (request, [target]) => ({
      ...request,
      ...target,
      ttl: TTL,
    }));
    this.#serve(DiscoveryP.dnssdTxtResolver, txtOf, DiscoveryP.dnssdTxtResult, (request, [txt]) => {
      if (txt.length > MAX_TXT_BYTES) throw invalid(`its TXT record has more than ${MAX_TXT_BYTES} bytes`);
      return { ...request, txt, ttl: TTL };
    });
    for (const [resolver, question, result] of [
      [DiscoveryP.dnssdIpv6Resolver, ipv6AddressesOf, DiscoveryP.dnssdIpv6Result],
      [DiscoveryP.dnssdIpv4Resolver, ipv4AddressesOf, DiscoveryP.dnssdIpv4Result],
    ] as const) {
      this.#serve(resolver, question, result, (request, addresses) => ({
        ...request,
        addresses: addresses.slice(0, MAX_ADDRESSES).map((address) => ({ address, ttl: TTL })),
      }));
    }
  }

  #serve<Request, Found, Result>(
    requests: Property<Request>,
    questionOf: (request: Request) => Question<Found>,
    results: Writable<Result>,
    resultOf: (request: Request, found: [Found, ...Found[]]) => NoInfer<Result>,
  ): void {
    const { run, ncp, session } = this;
    const cancel = (request: Request): void => this.#wanted.get(keyOf(questionOf(request)))?.abort();
    const answer = (request: Request): Promise<void> => {
      const question = questionOf(request);
      return this.#track(question, async (signal) => {
        const [first, ...others] = await lookUp(this.avahi, this.interfaceIndex, question, signal);
        if (first === undefined) return;
        // A result holds the address of a function in the firmware, so it must never outlive the session.
        await this.#results.run(async () => {
          if (!signal.aborted) await session.set(results, resultOf(request, [first, ...others]));
        });
      });
    };
    run.defer(ncp.client.observeInserted(requests, (request) => run.guard(() => answer(request))));
    run.defer(ncp.client.observeRemoved(requests, cancel));
  }

  /** Runs a lookup within the limits. Its failure costs only that query. */
  async #track(question: Question<unknown>, work: (signal: AbortSignal) => Promise<void>): Promise<void> {
    const complain = (reason: string): void =>
      this.#warn(() => `cannot look up ${formatName(question.name)} for the mesh: ${reason}`);
    if (this.#count >= MAX_LOOKUPS) return void complain(`${MAX_LOOKUPS} lookups are under way`);
    const [key, lookup] = [keyOf(question), new AbortController()];
    this.#wanted.get(key)?.abort();
    this.#wanted.set(key, lookup);
    this.#count++;
    const cancelTimer = this.ncp.clock.after(LOOKUP_LIMIT_MS, () => lookup.abort());
    try {
      await work(lookup.signal);
    } catch (error) {
      if (!lookup.signal.aborted) complain(messageOf(error));
    } finally {
      cancelTimer();
      this.#count--;
      if (this.#wanted.get(key) === lookup) this.#wanted.delete(key);
    }
  }
}

function keyOf({ name, type }: Question<unknown>): string {
  return `${type} ${nameKey(name)}`;
}

/** Nothing can be read, so this sends a result with no context, which firmware that knows results cannot parse. */
async function takesResults(session: Session): Promise<boolean> {
  try {
    await session.set(DiscoveryP.dnssdIpv6Result, { host: EMPTY, index: 0, addresses: [], context: EMPTY });
    return true;
  } catch (error) {
    if (!isRefusal(error)) throw error;
    return !hasCode(error, "NotSupported");
  }
}

async function start({ ncp, infra }: Site, run: Run, srpServer: SrpServer): Promise<void> {
  const session = await run.needNcp();
  // Not `off`, which `doctor` counts as a problem: this service is optional.
  if (!(await takesResults(session))) return void run.report("disabled", builtWithout("OT_DNSSD_DISCOVERY_PROXY"));
  const index = await infra.need(run);
  // The firmware has one switch for both proxies, and nodes find its DNS-SD server by the SRP server's entry.
  await run.need(srpServer.changed, () => (srpServer.avahi ? undefined : "it starts with srp-server"));
  if (!srpServer.avahi) return void run.end();
  new DiscoveryProxy(ncp, session, run, srpServer.avahi, index).start();
  const report = (): void => run.report(...describeAdvertising(infra, `finds services on ${infra.name} for the mesh`));
  run.on(infra.recheck, report);
  report();
}

export function discoveryProxyService(site: Site, srpServer: SrpServer): Service {
  return { name: "discovery-proxy", start: (run) => start(site, run, srpServer) };
}
