// The three queries of OpenThread's DNS client.
import { onCode, WpanError } from "../../../base/errors.js";
import { formatName, type Name, nameKey } from "../../../thread/dns-name.js";
import type { DnsAddressResponse, DnsBrowseResponse, DnsServiceResponse } from "../../../thread/dns-results.js";
import { exchange, type Plan } from "./exchange.js";
import { RecordType } from "../../../thread/dns-query.js";
import { Rcode, rcodeError } from "./rcodes.js";
import { describeAddress, type Kind, MAX_ALIASES, Records } from "./records.js";

/** A reply that ends at an alias, as one without recursion may, is followed by a query for the alias's target. */
async function ask(plan: Plan, kind: Kind, name: Name): Promise<Records> {
  let records = new Records([]);
  for (let queries = 0, asked = name; queries <= MAX_ALIASES; queries++) {
    const reply = await exchange(plan, [{ name: asked, type: RecordType[kind] }]);
    if (reply.rcode !== Rcode.ok) throw rcodeError(reply.rcode, asked);
    records = new Records([...records.all, ...reply.records]);
    const target = records.canonical(name);
    if (nameKey(target) === nameKey(asked) || records.find(kind, name).length > 0) break;
    asked = target;
  }
  return records;
}

export async function resolveAddress(plan: Plan, host: Name): Promise<DnsAddressResponse> {
  const records = await ask(plan, "aaaa", host);
  return { hostName: formatName(host), addresses: records.find("aaaa", host).map(describeAddress) };
}

export async function browse(plan: Plan, service: Name): Promise<DnsBrowseResponse> {
  const records = await ask(plan, "ptr", service);
  const names = new Map(records.find("ptr", service).map(({ target }) => [nameKey(target), target]));
  // Aliases are not followed here: thousands of them could each repeat one huge TXT record in the result.
  const instances = [...names.values()].filter((name) => name.length > 0).map((name) => records.instance(name));
  return { serviceName: formatName(service), instances, addresses: records.addresses };
}

/** A server that takes only one question refuses two, or answers the first. The rest is then asked separately. */
async function askCombined(plan: Plan, name: Name): Promise<Records> {
  const questions = [RecordType.srv, RecordType.txt].map((type) => ({ name, type }));
  const { rcode, records } = await exchange(plan, questions);
  return new Records(rcode === Rcode.ok ? records : []);
}

export async function resolveService(plan: Plan, name: Name): Promise<DnsServiceResponse> {
  let records = plan.config.serviceMode === "combined" ? await askCombined(plan, name) : new Records([]);
  const has = (kind: Kind): boolean => records.find(kind, name).length > 0;
  if (!has("srv")) records = await ask(plan, "srv", name);
  if (has("srv") && !has("txt")) {
    // Some servers answer NXDOMAIN where only the TXT record is missing.
    const { all } = await ask(plan, "txt", name).catch(onCode(["NotFound"], () => new Records([])));
    // Its addresses would repeat those that came with the SRV record.
    records = new Records([...records.all, ...all.filter(({ kind }) => kind !== "aaaa")]);
  }
  const { info, ...instance } = records.instance(name, records.canonical(name));
  if (!info) throw new WpanError("NotFound", `${formatName(name)} has no SRV record`);
  return { ...instance, info, addresses: records.addresses };
}
