// Who may do what. The members come from introspection, so one that is added later is covered too.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "node:util";
import { describe, expect, test } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import type { LabOptions } from "../../scripts/lab/lab.js";
import { Variant } from "../../src/api/values.js";
import { MAX_QUEUED_OPERATIONS } from "../../src/daemon/ncp/ncp.js";
import { ALIASES } from "../../src/daemon/properties/aliases.js";
import { findRow } from "../../src/daemon/properties/table.js";
import { MAX_ARGUMENT_BYTES } from "../../src/dbus/arguments.js";
import type { Bus } from "../../src/dbus/bus.js";
import { MAX_CALLS_PER_CALLER } from "../../src/dbus/dispatcher.js";
import { type Message, MessageType } from "../../src/dbus/message.js";
import { MAX_CALLS_PER_USER } from "../../src/dbus/quota.js";
import { encodeHdlc } from "../../src/radio/hdlc/encoder.js";
import { Command, encodeFrame, NO_TID } from "../../src/radio/spinel/frame.js";
import { P } from "../../src/radio/spinel/properties.js";
import { encodeDataset } from "../../src/thread/dataset.js";
import { call, connectAs, control, type Member, memberOf, startWithEtc, walk } from "../support/callers.js";
import { DATASET } from "../support/datasets.js";
import { emptyOf } from "../support/dbus-values.js";
import { onEachNcp, openLab } from "../support/mesh.js";
import { OTBR_INTERFACE, otbrClient } from "../support/otbr-dbus.js";
import { hasOtherUsers, NOBODY } from "../support/users.js";

const GROUP = 990;
const GROUP_FILE = `root:x:0:\nwpand-other:x:991:\nwpand:x:${GROUP}:\n`;
/** Debian's `daemon`. The bus takes only users that exist. */
const OTHER_USER = 1;
const [KEY, PSKC, NEXT_KEY] = ["c1", "d2", "e3"].map((first) =>
  Buffer.from(`${first}a97f3b5e0c48d6b1927e4f8a35c6d0`, "hex"),
) as [Buffer, Buffer, Buffer];
const PSKD = "J01NME5ECRET";
/** What may be open. A member with another name needs a line here, and so a second thought. */
const READS = /^(Get\w*|Status|PropGet|PropNames|Introspect|Ping|Cancel|DecodeTxt|Topology|Health)$/;
const READERS = [
  control("PropGet", "s"),
  memberOf("org.wpantund.v1", "PropGet", "s"),
  memberOf("com.nestlabs.wpantund.v1", "PropGet", "s"),
  { ...memberOf("com.nestlabs.WPANTunnelDriver", "GetProp", "s"), path: "/com/nestlabs/WPANTunnelDriver/wpan0" },
];

/** Looks for the middle of any of the three keys, or the PSKd, as bytes or in any spelling of hex. */
function holdsSecret(value: unknown) {
  const flat = (item: unknown): string => {
    if (Buffer.isBuffer(item)) return item.toString("hex") + item.toString("latin1");
    return item instanceof Object ? Object.entries(item).flat().map(flat).join(" ") : String(item);
  };
  return new RegExp(`${KEY.toString("hex", 2, 12)}|${PSKD}`, "i").test(flat(value).replace(/0x|\W/g, ""));
}

const nameOf = ({ path, interface: name, member }: Member) => `${path} ${name}.${member}`;
const filesOf = ({ stateDirectory }: Host) =>
  readdirSync(stateDirectory).map((name) => readFileSync(join(stateDirectory, name), "utf8"));

async function listen(bus: Bus) {
  const signals: Message[] = [];
  bus.messages.on((message) => message.type === MessageType.SIGNAL && signals.push(message));
  await bus.ask("AddMatch", "s", "type='signal'");
  return signals;
}

async function start(options: LabOptions = {}, groups = GROUP_FILE, ...args: string[]) {
  const lab = await openLab(options);
  const host = await lab.addHost();
  return { host, ...(await startWithEtc(lab, host, { group: groups, "resolv.conf": "nameserver ::1\n" }, ...args)) };
}

/** Puts a secret everywhere that one can be, and gives some in the wrong place. */
async function entrustSecrets(host: Host) {
  const { wpan } = host;
  await wpan.dataset.setActiveTlvs(encodeDataset({ networkKey: KEY, pskc: PSKC }, DATASET));
  await wpan.attach();
  await host.reaches("associated");
  await wpan.set("Dataset:Command", "GetActive");
  await wpan.set("Dataset:RawTlvs", Buffer.concat([Buffer.of(5, 16), NEXT_KEY]));
  await wpan.dataset.attachAllNodesTo(encodeDataset({ networkKey: NEXT_KEY }, DATASET));
  // The simulator has no commissioner.
  await wpan
    .set("Commissioner:State", "active")
    .then(() => wpan.call("JoinerAdd", { pskd: PSKD, timeout: 300 }))
    .catch((error: unknown) => expect(error).toMatchObject({ code: "NotSupported" }));
  const payload = Buffer.concat([Buffer.of(0x50, 2, 0, 1, 0xff, 5, 16), KEY]);
  const value = P.tmfProxyStream.codec.write({ payload, locator: 0, port: 0 });
  host.radio.sendToHost(
    encodeHdlc(encodeFrame({ tid: NO_TID, command: Command.is, property: P.tmfProxyStream.id, value })),
  );
  const [root, hex] = [await connectAs(), KEY.toString("hex")];
  const set = memberOf("org.wpantund.v1", "PropSet", "s", "s");
  for (const misplaced of [
    [hex, "Network:Key"],
    ["Network:Key", `${hex}0`],
    ["Network:PANID", hex],
  ])
    expect(await call(root, set, misplaced)).not.toEqual({ values: [0] });
  await wpan.set("Stat:Long", "log");
}

describe.runIf(hasOtherUsers)("access", () => {
  onEachNcp("an unprivileged user", (options) => {
    test("reads, changes nothing, and finds no secret in any reply, signal or log line", async () => {
      const { host, daemon } = await start(options, GROUP_FILE, "-d");
      const user = await connectAs({ user: NOBODY, groups: [GROUP + 1] });
      const signals = await listen(user);
      await entrustSecrets(host);
      // The border agent's ID is stored when it is first read.
      await otbrClient(user, host).get("BorderAgentId");
      const before = filesOf(host);

      const { methods, properties } = await walk(user);
      const open = new Set<string>();
      for (const member of methods) {
        // A descriptor cannot be sent from here, and the denial comes before the arguments are looked at.
        const types = member.types.filter((type) => type !== "h");
        for (const flag of [false, true]) {
          const reply = await call(
            user,
            { ...member, types },
            types.map((type) => emptyOf(type, flag)),
          );
          if (reply.code !== "AccessDenied") open.add(member.member);
          expect(holdsSecret(reply), nameOf(member)).toBe(false);
        }
      }
      expect([...open].filter((member) => !READS.test(member))).toEqual([]);
      expect([...open]).toEqual(expect.arrayContaining(["Status", "GetAll", "GetManagedObjects", "GetInterfaces"]));

      expect(properties.length).toBeGreaterThan(0);
      const denied: string[] = [];
      const listed = new Set<string>();
      for (const { path, interface: name, member } of properties) {
        const standard = (method: string, ...types: string[]) => ({
          ...memberOf("org.freedesktop.DBus.Properties", method, ...types),
          path,
        });
        const replies = [await call(user, standard("Get", "s", "s"), [name, member])];
        if (replies[0]!.code === "AccessDenied") denied.push(member);
        if (name === OTBR_INTERFACE)
          replies.push(await call(user, { ...memberOf(name, "GetProperties", "as"), path }, [[member]]));
        else expect(replies[0]!.values?.[0], member).toBeInstanceOf(Variant);
        if (!listed.has(name)) replies.push(await call(user, standard("GetAll", "s"), [name]));
        listed.add(name);
        expect(holdsSecret(replies), member).toBe(false);
        const change = await call(user, standard("Set", "s", "s", "v"), [name, member, new Variant("s", "")]);
        expect(change.code).toBe("AccessDenied");
      }
      expect(denied).toEqual(["ActiveDatasetTlvs", "PendingDatasetTlvs", "NetworkKey"]);

      const withSecrets: string[] = [];
      for (const [index, name] of [...(await host.wpan.call("PropNames", {})), ...Object.keys(ALIASES)].entries()) {
        const { secret = false } = findRow(name);
        for (const reader of secret ? READERS : [READERS[index % READERS.length]!]) {
          const reply = await call(user, reader, [name]);
          expect([reply.code === "AccessDenied", holdsSecret(reply)], name).toEqual([secret, false]);
        }
        if (secret && holdsSecret(await host.wpan.get(name).catch(String))) withSecrets.push(name);
        const change = control(["PropSet", "PropInsert", "PropRemove"][index % 3]!, "s", "s");
        expect((await call(user, change, [name, "1"])).code, name).toBe("AccessDenied");
      }
      // So the search would have found them.
      expect(withSecrets).toEqual(expect.arrayContaining(["Network:Key", "Network:PSKc", "Dataset:RawTlvs"]));

      expect([await host.text("NCP:State"), filesOf(host)]).toEqual(["associated", before]);
      await host.wpan.reset();
      await host.wpan.leave();
      await call(user, control("Status"));
      expect(signals.map(({ member }) => member)).toEqual(expect.arrayContaining(["PropChanged", "PropertiesChanged"]));
      expect(signals.filter(({ body }) => holdsSecret(body)).map(({ body }) => inspect(body))).toEqual([]);
      expect(daemon.stderr.split("\n").filter(holdsSecret)).toEqual([]);
      expect(daemon.stderr).toContain("PropSet failed");
    });
  });

  test("root and the group's members get past the check of every member, and read every property", async () => {
    const { host } = await start();
    await host.wpan.form({ networkKey: KEY });
    const names = await host.wpan.call("PropNames", {});
    for (const credentials of [undefined, { user: NOBODY, groups: [GROUP] }, { user: NOBODY, group: GROUP }]) {
      const bus = await connectAs(credentials);
      // Arguments are checked next, so oversized ones show the way clear and change nothing.
      for (const member of (await walk(bus)).methods.filter((each) => !each.interface.endsWith(".Peer"))) {
        const { code, values } = await call(bus, { ...member, types: ["s"] }, ["x".repeat(MAX_ARGUMENT_BYTES)]);
        expect(code ?? values[0], nameOf(member)).toBeOneOf(["InvalidArgument", 2]);
      }
      for (const name of names) expect((await call(bus, READERS[0]!, [name])).code, name).not.toBe("AccessDenied");
      expect(holdsSecret(await call(bus, READERS[0]!, ["Network:Key"]))).toBe(true);
      const params = memberOf("org.wpantund.Lowpan1", "GetProvisioningParams", "b");
      expect(holdsSecret(await call(bus, params, [true]))).toBe(true);
      expect(await call(bus, control("PropSet", "s", "s"), ["Thread:ChildTimeout", "300"])).toEqual({ values: [] });
    }
  });

  test("a group that is made later counts, and the user that -u names does not", async () => {
    const { standIn } = await start({}, "root:x:0:\n", "-u", "nobody");
    const readKey = async (groups: number[]) =>
      (await call(await connectAs({ user: NOBODY, groups }), READERS[0]!, ["Network:Key"])).code;
    expect(await readKey([GROUP])).toBe("AccessDenied");
    writeFileSync(standIn("group"), GROUP_FILE);
    expect([await readKey([GROUP]), await readKey([])]).toEqual([undefined, "AccessDenied"]);
  });

  test("one user's flood of calls leaves room for root and for other users", async () => {
    const lab = await openLab();
    const host = await lab.addHost();
    host.radio.isMute = true;
    await host.launch().printed(/serves wpan0/);
    const [root, other] = [await connectAs(), await connectAs({ user: OTHER_USER })];
    const flooders = [];
    for (let count = 0; count < 5; count++) flooders.push(await connectAs({ user: NOBODY }));
    const read = (bus: Bus) =>
      Array.from({ length: MAX_CALLS_PER_CALLER }, () => call(bus, READERS[0]!, ["NCP:TXPower"]));
    let refusals = 0;
    const flood = flooders.flatMap(read).map(async (reply) => (await reply).code === "Busy" && refusals++);
    await expect.poll(() => refusals).toBeGreaterThan(4 * MAX_CALLS_PER_CALLER - MAX_CALLS_PER_USER);
    for (const bus of [root, other]) expect((await call(bus, control("Status"))).message).toBeUndefined();
    const ofRoot = Promise.all(read(root));
    host.radio.isMute = false;
    expect((await ofRoot).filter(({ code }) => code === "Busy")).toEqual([]);
    await Promise.all(flood);
  });
});

test("a burst of operations is refused past the limit, while the NCP is away too", async () => {
  const host = await (await openLab()).addHost();
  host.radio.isMute = true;
  await host.launch().printed(/serves wpan0/);
  const bus = await connectAs();
  const set = () => call(bus, control("PropSet", "s", "s"), ["NCP:TXPower", "1"]);
  const queued = Array.from({ length: MAX_QUEUED_OPERATIONS }, set);
  expect(await set()).toMatchObject({ code: "Busy" });
  host.radio.isMute = false;
  expect((await Promise.all(queued)).filter(({ code }) => code === "Busy")).toEqual([]);
});
