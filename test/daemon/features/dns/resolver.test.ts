import { describe, expect, it } from "vitest";
import { renderInstance } from "../../../../src/cli/render/dns.js";
import { browse, resolveAddress, resolveService } from "../../../../src/daemon/features/dns/resolver.js";
import { parseName } from "../../../../src/thread/dns-name.js";
import {
  aaaa,
  cname,
  planWith,
  ptr,
  questionsOf,
  replyTo,
  rr,
  srv,
  txt,
  TYPE,
  typeOf,
  u16,
  wire,
} from "../../../support/dns-server.js";

const HOST = parseName("h.test");
const SERVICE = parseName("_x._udp.test");
const LAMP = "v1.2 _x _udp test";
const INSTANCE = [Buffer.from("v1.2"), ...SERVICE];
const isAbout = (query: Buffer, name: string) => questionsOf(query).subarray(0, -4).equals(wire(name));

describe("an address query", () => {
  it("follows aliases in any order, and leaves out other hosts", async () => {
    const answers = [aaaa("c test", 1, 5), cname("b test", "C test"), cname("h test", "b test"), aaaa("x test", 9)];
    const { plan } = await planWith((query) => [replyTo(query, answers)]);
    expect(await resolveAddress(plan, HOST)).toEqual({
      hostName: "h.test.",
      addresses: [{ hostName: "c.test.", address: "fd00::1", ttl: 5 }],
    });
  });

  it("asks for the target of an alias that comes alone", async () => {
    const { plan } = await planWith((query) => [
      replyTo(query, [isAbout(query, "h test") ? cname("h test", "b test") : aaaa("b test", 2)]),
    ]);
    expect((await resolveAddress(plan, HOST)).addresses).toMatchObject([{ address: "fd00::2" }]);
  });

  it("gives an empty list for a name with no address", async () => {
    const { plan } = await planWith((query) => [replyTo(query)]);
    expect((await resolveAddress(plan, HOST)).addresses).toEqual([]);
  });

  it.each<[string, (query: Buffer) => Buffer[]]>([
    ["in one reply", () => [cname("h test", "b test"), cname("b test", "h test")]],
    ["across replies", (query) => [isAbout(query, "h test") ? cname("h test", "b test") : cname("b test", "h test")]],
    [
      "without end",
      (query) => {
        const name = questionsOf(query).subarray(0, -4);
        return [rr(name, TYPE.cname, Buffer.concat([Buffer.from("\x01a"), name]))];
      },
    ],
    ["by compression", () => [aaaa(u16(0xc000 | 24), 1)]],
  ])("refuses a name that loops %s", async (_, answers) => {
    const { plan } = await planWith((query) => [replyTo(query, answers(query))]);
    await expect(resolveAddress(plan, HOST)).rejects.toMatchObject({
      code: "Parse",
      message: expect.stringContaining("loop") as string,
    });
  });
});

describe("a browse query", () => {
  it("gives each instance once, with what the reply holds about it", async () => {
    const [bare, odd] = ["bare _x _udp test", "a\0\x1b[2J _x _udp test"];
    const additional = [
      ...[srv(LAMP, "h test", 80), txt(LAMP, "on", "v=1"), aaaa("h test", 1, 7), aaaa("h test", 2)],
      ...[srv(odd, "g test", 81), rr(odd, TYPE.txt, Buffer.of(5, 0x61))],
    ];
    const answers = [LAMP, bare, LAMP, odd].map((name) => ptr("_x _udp test", name));
    const { plan } = await planWith((query) => [replyTo(query, answers, { additional })]);
    const { serviceName, instances, addresses } = await browse(plan, SERVICE);
    expect(serviceName).toBe("_x._udp.test.");
    expect(instances).toMatchObject([
      { label: "v1.2", serviceName, info: { ttl: 120, addressTtl: 7, txtTtl: 30, address: "fd00::1" } },
      { label: "bare", info: undefined },
      { label: "a\ufffd\x1b[2J", info: { address: "::", txtData: Buffer.of(5, 0x61), txt: undefined } },
    ]);
    expect(instances.flatMap((instance) => renderInstance(instance, addresses).split("\n"))).toEqual([
      '"v1.2" of _x._udp.test.',
      "  host     h.test. port 80, priority 1, weight 2 (TTL 120 s)",
      "  address  fd00::1 (TTL 7 s)",
      "  address  fd00::2 (TTL 60 s)",
      "  txt      on",
      '  txt      v="1"',
      '"bare" of _x._udp.test.',
      '"a\ufffd\\x1b[2J" of _x._udp.test.',
      "  host     g.test. port 81, priority 1, weight 2 (TTL 120 s)",
      "  txt      malformed: [0561]",
    ]);
  });
});

describe("a service query", () => {
  const [service, text] = [srv(LAMP, "h test", 80), txt(LAMP, "v=1")];
  const oneByOne = (query: Buffer) => [replyTo(query, [typeOf(query) === TYPE.srv ? service : text])];
  const expected = { label: "v1.2", info: { port: 80, txt: [{ key: "v", value: Buffer.from("1") }] } };

  it("asks for SRV and TXT under a label that holds a dot", async () => {
    const { plan, queries } = await planWith(oneByOne);
    expect(await resolveService(plan, INSTANCE)).toMatchObject(expected);
    expect(queries.map(questionsOf)).toEqual(
      [TYPE.srv, TYPE.txt].map((type) => Buffer.concat([wire(LAMP), u16(type, 1)])),
    );
  });

  it.each([0, 3])("takes the lowest priority, and empty TXT data after RCODE %i", async (rcode) => {
    const { plan } = await planWith((query) => [
      typeOf(query) === TYPE.srv
        ? replyTo(query, [srv(LAMP, "g test", 81, 9), service])
        : replyTo(query, [], { rcode }),
    ]);
    expect((await resolveService(plan, INSTANCE)).info).toMatchObject({
      port: 80,
      address: "::",
      txtData: Buffer.alloc(0),
      txt: [],
    });
  });

  it("fails without an SRV record", async () => {
    const { plan } = await planWith((query) => [replyTo(query, [text])]);
    await expect(resolveService(plan, INSTANCE)).rejects.toMatchObject({ code: "NotFound" });
  });

  it.each([
    [true, u16(0xc00c)],
    [false, wire(LAMP)],
  ])("combines the questions, with compression %s", async (isCompressed, secondName) => {
    const { plan, queries } = await planWith(
      (query) => [replyTo(query, [service, text])],
      { serviceMode: "combined" },
      { isCompressed },
    );
    expect(await resolveService(plan, INSTANCE)).toMatchObject(expected);
    expect(queries.map(questionsOf)).toEqual([
      Buffer.concat([wire(LAMP), u16(TYPE.srv, 1), secondName, u16(TYPE.txt, 1)]),
    ]);
  });

  it("separates the questions for a server that refuses two", async () => {
    const { plan, queries } = await planWith(
      (query) => (query[5] === 2 ? [replyTo(query, [], { rcode: 1 })] : oneByOne(query)),
      { serviceMode: "combined" },
    );
    expect(await resolveService(plan, INSTANCE)).toMatchObject(expected);
    expect(queries.map((query) => query[5])).toEqual([2, 1, 1]);
  });
});
