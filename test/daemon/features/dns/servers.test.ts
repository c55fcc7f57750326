import { describe, expect, it } from "vitest";
import { lookUpAt, lookUpFurther } from "../../../../src/daemon/features/dns/lookup.js";
import {
  domainOf,
  meshServers,
  type MeshView,
  otherDomains,
} from "../../../../src/daemon/features/dns/mesh-servers.js";
import { parseName } from "../../../../src/thread/dns-name.js";
import { addressBytes } from "../../../../src/thread/ipv6.js";
import { PrefixFlag } from "../../../../src/thread/network.js";
import { aaaa, planFor, planWith, replyTo, startDnsServer, StoppedClock } from "../../../support/dns-server.js";

const withPort = (address: string) => `${addressBytes(address).toString("hex")}d11f`;

function service(serviceData: string, serverData = "", { serviceId = 0, rloc16 = 0x400, enterprise = 44970 } = {}) {
  const data = { serviceData: Buffer.from(serviceData, "hex"), serverData: Buffer.from(serverData, "hex") };
  return { serviceId, rloc16, enterprise, stable: true, ...data };
}

const prefix = (address: string, rloc16: number, flags = 0) => ({
  address,
  length: 64,
  stable: true,
  flags,
  isLocal: false,
  rloc16,
});
const meshOf = (services: MeshView["services"], prefixes: MeshView["prefixes"] = []) => ({
  meshLocalPrefix: "fd11::",
  services,
  prefixes,
});

describe("the mesh's DNS servers", () => {
  it("come from service data, anycast and server data, in that order", () => {
    const services = [
      service("5d", withPort("fd22::2")),
      service("5c01", "", { serviceId: 3 }),
      service(`5d${withPort("fd22::1")}`),
    ];
    expect(meshServers(meshOf(services))).toEqual(["fd22::1", "fd11::ff:fe00:fc13", "fd22::2"]);
  });

  it("start with the newest anycast entry", () => {
    const services = [service("5cff", "", { serviceId: 1 }), service("5c01", "", { serviceId: 2 })];
    expect(meshServers(meshOf(services))).toEqual(["fd11::ff:fe00:fc12", "fd11::ff:fe00:fc11"]);
  });

  it("include no short or foreign entry, and no address that leads to the host itself", () => {
    const astray = ["::", "::1", "::ffff:7f00:1", "ff02::1", "fe80::1"].map((address) =>
      service("5d", withPort(address)),
    );
    const others = [service("5d", "fd22"), service("01", withPort("fd22::1")), service("5c01", "", { enterprise: 1 })];
    expect(meshServers(meshOf([...astray, ...others]))).toEqual([]);
  });

  const mesh = meshOf(
    [service("5d", withPort("fd0b::53"))],
    [
      prefix("fd0a::", 0x400),
      prefix("fd0b::", 0x800),
      prefix("fd0c::", 0xc00, PrefixFlag.ndDns),
      prefix("fd0d::", 0x1000),
    ],
  );
  const router = { addresses: ["fd11::ff:fe00:c00"], isBorderRouter: true };
  const server = { addresses: ["fd0b::53"], isBorderRouter: false };

  it("belong to a prefix by their router or their address", () => {
    const domains = ["fd0a::", "fd0b::", "fd0c::", "fd0d::", "fd0e::"].map((address) => domainOf(mesh, address));
    expect(domains).toEqual([server, server, router, { addresses: [], isBorderRouter: true }, undefined]);
  });

  it("are each asked once in a lookup of all domains", () => {
    expect(otherDomains(mesh, [])).toEqual([server, router]);
    expect(otherDomains(mesh, server.addresses)).toEqual([router]);
  });
});

describe("a lookup", () => {
  const NAME = parseName("h.test");

  it.each([
    [0, false, "no-entry-for-name"],
    [3, true, "no-entry-for-name"],
    [2, false, "dns-response-error"],
    [2, true, "border-router-response-error"],
    [undefined, false, "no-dns-response"],
    [undefined, true, "no-border-router-response"],
  ])("with RCODE %s, from a border router %s, has the status %s", async (rcode, isBorderRouter, status) => {
    const clock = new StoppedClock();
    const udp = (query: Buffer) => {
      if (rcode === undefined) clock.expire();
      return rcode === undefined ? [] : [replyTo(query, [], { rcode })];
    };
    const { plan } = await planWith(udp, {}, { clock });
    const outcome = await lookUpAt(plan, NAME, { addresses: ["127.0.0.1"], isBorderRouter });
    expect([outcome.status, outcome.addresses]).toEqual([status, rcode === undefined ? undefined : []]);
  });

  it("goes through the domains until one has the name, or reports the most telling failure", async () => {
    const denying = await startDnsServer({ address: "127.0.8.1", udp: (query) => [replyTo(query, [], { rcode: 3 })] });
    const { port } = denying;
    await startDnsServer({ address: "127.0.8.2", port, udp: (query) => [replyTo(query, [aaaa("h test", 1)])] });
    const through = (...hosts: number[]) => {
      const domains = hosts.map((host) => ({ addresses: [`127.0.8.${host}`], isBorderRouter: false }));
      return lookUpFurther(planFor({ port }), NAME, domains, { status: "no-dns-server" });
    };
    expect(await through(1, 2, 1)).toMatchObject({ status: "success", addresses: [{ address: "fd00::1" }] });
    expect(denying.queries).toHaveLength(1);
    expect(await through(1, 3)).toMatchObject({ status: "no-entry-for-name" });
  });
});
