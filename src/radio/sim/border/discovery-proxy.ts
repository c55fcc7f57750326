// The DNS-SD server of a discovery proxy. As the firmware does, it has the host look up the instance, SRV, TXT and
// addresses in turn, and answers with the first result of each. It takes one question a query, and knows no SRP names.
import type { Cancel } from "../../../base/clock.js";
import { Topic } from "../../../base/topic.js";
import { type Datagram, encodeDatagram } from "../../../thread/datagram.js";
import { isInDomain, MESH_DOMAIN, type Name, parseName } from "../../../thread/dns-name.js";
import { CLASS_INTERNET, encodeName, HEADER_LENGTH, RecordType, shorts } from "../../../thread/dns-query.js";
import { addressBytes } from "../../../thread/ipv6.js";
import { DiscoveryP } from "../../spinel/discovery-properties.js";
import { Command } from "../../spinel/frame.js";
import type { Property, Writable } from "../../spinel/property.js";
import { Status } from "../../spinel/status.js";
import type { SimulatedNcp } from "../ncp.js";

const DNS_PORT = 53;
const Flags = { answer: 0x8000, formatError: 0x8001, nameError: 0x8003 };
const QUERY_LIMIT_MS = 6000;
const DOMAIN = parseName(MESH_DOMAIN);
const ORIGIN = { index: 0, context: Buffer.from("903bad6057550000", "hex") };

const dotted = (labels: Name): Buffer => Buffer.from(labels.join("."));
const inDomain = (name: Buffer): Name => [
  ...String(name)
    .split(".")
    .map((label) => Buffer.from(label)),
  ...DOMAIN,
];

/** One kind of lookup. Each ends with its first result, or when `isOver` fires. */
function lookups<Request extends object, Result extends Request & { context: Buffer }>(
  ncp: SimulatedNcp,
  requests: Property<Request>,
  results: Writable<Result>,
): (request: Request, isOver: Topic, then: (result: Result) => void) => void {
  const arrived = new Topic<Result>();
  ncp.onSet(results, (result) => (result.context.equals(ORIGIN.context) ? void arrived.emit(result) : Status.parse));
  const waiting = new Map<string, number>();
  const keyOf = (request: Request): string => requests.codec.write(request).toString("hex");
  return (request, isOver, then) => {
    const key = keyOf(request);
    // Queries for the same name share one lookup.
    const count = (step: number): number => waiting.set(key, (waiting.get(key) ?? 0) + step).get(key) ?? 0;
    const end = (): void => {
      for (const cancel of cancels) cancel();
      if (count(-1) === 0 && waiting.delete(key)) ncp.notify(Command.removed, requests, request);
    };
    const onResult = (result: Result): void => {
      if (keyOf(result) !== key) return;
      end();
      then(result);
    };
    const cancels: Cancel[] = [isOver.on(end), arrived.on(onResult)];
    if (count(1) === 1) ncp.notify(Command.inserted, requests, request);
  };
}

function readQuestion(query: Buffer): { name: Name; type: number; end: number } | undefined {
  const name: Buffer[] = [];
  let at = HEADER_LENGTH;
  for (let length = query[at++]; length; length = query[at++]) name.push(query.subarray(at, (at += length)));
  return at + 4 <= query.length && query.readUInt16BE(4) === 1
    ? { name, type: query.readUInt16BE(at), end: at + 4 }
    : undefined;
}

export function simulateDiscoveryProxy(ncp: SimulatedNcp): void {
  const browse = lookups(ncp, DiscoveryP.dnssdBrowser, DiscoveryP.dnssdBrowseResult);
  const findTarget = lookups(ncp, DiscoveryP.dnssdSrvResolver, DiscoveryP.dnssdSrvResult);
  const findTxt = lookups(ncp, DiscoveryP.dnssdTxtResolver, DiscoveryP.dnssdTxtResult);
  const findAddresses = lookups(ncp, DiscoveryP.dnssdIpv6Resolver, DiscoveryP.dnssdIpv6Result);

  ncp.mesh.ports.set(DNS_PORT, ({ source, sourcePort, destination, payload: query }: Datagram) => {
    if (query.length < HEADER_LENGTH) return;
    const question = readQuestion(query);
    const records: Buffer[] = [];
    let answers = 0;
    const add = (name: Name, type: number, ttl: number, data: Buffer): void => {
      records.push(
        Buffer.concat([encodeName(name), shorts(type, CLASS_INTERNET, ttl >> 16, ttl & 0xffff, data.length), data]),
      );
      if (type === question?.type) answers++;
    };
    const isOver = new Topic();
    const end = (): void => {
      for (const cancel of cancels) cancel();
      isOver.emit();
    };
    const reply = (flags: number = Flags.answer): void => {
      end();
      const header = shorts(query.readUInt16BE(), flags, question ? 1 : 0, answers, 0, records.length - answers);
      const payload = Buffer.concat([header, query.subarray(HEADER_LENGTH, question?.end ?? 0), ...records]);
      const back = { source: destination, sourcePort: DNS_PORT, destination: source, destinationPort: sourcePort };
      ncp.mesh.send(encodeDatagram({ ...back, payload }));
    };
    const cancels = [ncp.clock.after(QUERY_LIMIT_MS, () => reply()), ncp.beforeReset.on(end)];

    const addAddresses = (host: Buffer): void =>
      findAddresses({ host, ...ORIGIN }, isOver, ({ addresses }) => {
        for (const { address, ttl } of addresses) add(inDomain(host), RecordType.aaaa, ttl, addressBytes(address));
        reply();
      });
    const addTxt = (instance: Buffer, type: Buffer, then: () => void): void =>
      findTxt({ instance, type, ...ORIGIN }, isOver, ({ ttl, txt }) => {
        add([instance, ...inDomain(type)], RecordType.txt, ttl, txt);
        then();
      });
    const addService = (instance: Buffer, type: Buffer): void =>
      findTarget({ instance, type, ...ORIGIN }, isOver, ({ host, port, priority, weight, ttl }) => {
        const data = Buffer.concat([shorts(priority, weight, port), encodeName(inDomain(host))]);
        add([instance, ...inDomain(type)], RecordType.srv, ttl, data);
        if (question?.type === RecordType.srv) addAddresses(host);
        else addTxt(instance, type, () => addAddresses(host));
      });

    if (!question) return reply(Flags.formatError);
    const labels = question.name.slice(0, -DOMAIN.length);
    const [first, ...rest] = labels;
    if (!first || !isInDomain(question.name, DOMAIN)) return reply(Flags.nameError);
    if (question.type === RecordType.aaaa) return addAddresses(dotted(labels));
    if (question.type === RecordType.txt) return addTxt(first, dotted(rest), reply);
    if (question.type === RecordType.srv) return addService(first, dotted(rest));
    if (question.type !== RecordType.ptr) return reply();
    const subtype = String(rest[0]) === "_sub" ? first : undefined;
    const type = dotted(labels.slice(subtype ? 2 : 0));
    browse({ type, subtype, ...ORIGIN }, isOver, ({ instance, ttl }) => {
      add(question.name, RecordType.ptr, ttl, encodeName([instance, ...inDomain(type)]));
      addService(instance, type);
    });
  });
}
