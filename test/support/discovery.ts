// A Thread device that looks for the LAN's services. On firmware it sends DNS queries. The simulator has no DNS-SD
// server, so there the test makes the lookups that the firmware would.
import { expect } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import type { Lab } from "../../scripts/lab/lab.js";
import type { SimulatedNcp } from "../../src/radio/sim/ncp.js";
import { DiscoveryP } from "../../src/radio/spinel/discovery-properties.js";
import { Command } from "../../src/radio/spinel/frame.js";
import type { Property, Writable } from "../../src/radio/spinel/property.js";
import { hex } from "./bytes.js";
import { chipOf } from "./datasets.js";
import { joinNode } from "./lan.js";

const DOMAIN = ".default.service.arpa.";
/** The context is recorded from firmware. */
export const ORIGIN = { index: 2, context: hex("903bad6057550000") };

export interface Found {
  label: string;
  host: string;
  port: number;
  txt: string;
  addresses: string[];
}

/** Each gives undefined if there is no whole answer yet. */
export interface Seeker {
  browse(type: string): Promise<Found | undefined>;
  resolve(label: string, type: string): Promise<Found | undefined>;
}

/** Starts a lookup, takes its first result, and cancels it. */
export async function replayLookup<Request, Result extends typeof ORIGIN>(
  chip: SimulatedNcp,
  [lookups, results]: [Property<Request>, Writable<Result>],
  request: NoInfer<Request>,
) {
  let result: Result | undefined;
  chip.onSet(results, (value) => void (result = value));
  chip.notify(Command.inserted, lookups, request);
  await expect.poll(() => result, { interval: 10 }).toMatchObject(ORIGIN);
  chip.notify(Command.removed, lookups, request);
  return result!;
}

function replayingSeeker(chip: SimulatedNcp): Seeker {
  const { dnssdBrowser, dnssdBrowseResult, dnssdSrvResolver, dnssdSrvResult } = DiscoveryP;
  const { dnssdTxtResolver, dnssdTxtResult, dnssdIpv6Resolver, dnssdIpv6Result } = DiscoveryP;
  const resolve = async (label: string, type: string) => {
    const request = { instance: Buffer.from(label), type: Buffer.from(type), ...ORIGIN };
    const { host, port } = await replayLookup(chip, [dnssdSrvResolver, dnssdSrvResult], request);
    const { txt } = await replayLookup(chip, [dnssdTxtResolver, dnssdTxtResult], request);
    const { addresses } = await replayLookup(chip, [dnssdIpv6Resolver, dnssdIpv6Result], { host, ...ORIGIN });
    return {
      label,
      host: String(host),
      port,
      txt: String(txt),
      addresses: addresses.map(({ address }) => address).sort(),
    };
  };
  return {
    resolve,
    async browse(name) {
      const [type = "", subtype] = name.split("._sub.").reverse();
      const request = { type: Buffer.from(type), subtype: subtype ? Buffer.from(subtype) : undefined, ...ORIGIN };
      const { instance } = await replayLookup(chip, [dnssdBrowser, dnssdBrowseResult], request);
      return resolve(String(instance), type);
    },
  };
}

function queryingSeeker({ wpan: { dns } }: Host): Seeker {
  type Response = Awaited<ReturnType<typeof dns.resolveService>>;
  const found = ({ label, info, addresses }: Pick<Response, "label" | "addresses"> & Partial<Response>) =>
    info && {
      label,
      host: info.hostName.replace(DOMAIN, ""),
      port: info.port,
      txt: String(info.txtData),
      addresses: addresses.map(({ address }) => address).sort(),
    };
  return {
    resolve: async (label, type) => found(await dns.resolveService(label, type + DOMAIN)),
    async browse(type) {
      const { instances, addresses } = await dns.browse(type + DOMAIN);
      return instances[0] && found({ ...instances[0], addresses });
    },
  };
}

export async function seekerNear(lab: Lab, router: Host) {
  return lab.options.firmware ? queryingSeeker(await joinNode(lab)) : replayingSeeker(chipOf(router));
}
