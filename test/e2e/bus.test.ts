// wpantund's D-Bus API, as a client that knows nothing of our library sees it.
import { expect, test } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import { KEY, lacks, leaderOf, onEachNcp, openLab } from "../support/mesh.js";
import { AS_NOBODY, hasOtherUsers } from "../support/users.js";

const NAME = "com.nestlabs.WPANTunnelDriver";
const LEGACY_PATH = "/com/nestlabs/WPANTunnelDriver";
const SEND = ["dbus-send", "--system", "--print-reply", `--dest=${NAME}`];

async function send(host: Host, path: string, member: string, args: string[] = [], as: readonly string[] = []) {
  const { stdout, stderr } = await host.run(...as, ...SEND, path, member, ...args);
  return (stdout.replace(/.*/, "") + stderr).replace(/\s+/g, " ").trim();
}

const v1 = (host: Host, member: string, ...args: string[]) =>
  send(host, `/org/wpantund/${host.name}`, `org.wpantund.v1.${member}`, args);
const legacy = (host: Host, member: string, ...args: string[]) =>
  send(host, `${LEGACY_PATH}/${host.name}`, `${NAME}.${member}`, args);

async function listen(host: Host) {
  const monitor = host.spawn(["dbus-monitor", "--system", "type=signal"]);
  await monitor.printed(/NameLost/);
  return monitor;
}

onEachNcp("the bus", (options) => {
  test("v1 answers with a status, then the bare value", async ({ skip }) => {
    const host = await leaderOf(await openLab(options));
    skip(await lacks(host, "NCP:TXPower"));
    expect(await v1(host, "PropGet", "string:network:panid")).toBe("int32 0 uint16 4660");
    expect(await v1(host, "PropGet", "string:AssociationState")).toBe('int32 0 string "associated"');
    expect(await v1(host, "PropSet", "string:NCP:TXPower", "int16:-5")).toBe("int32 0");
    expect(await v1(host, "PropGet", "string:NCP:TXPower")).toBe("int32 0 int32 -5");
    expect(await v1(host, "PropGet", "string:Nothing")).toMatch(/^int32 16 /);
    expect(await v1(host, "PropSet", "string:NCP:TXPower", "string:loud")).toBe("int32 2");
    expect(await v1(host, "PropSet", "int32:1")).toBe("int32 2");
    expect(await v1(host, "Form", "dict:string:string:Network:Name,again")).toBe("int32 10");
    expect(await send(host, "/org/wpantund/wpan0", "com.nestlabs.wpantund.v1.DataPoll")).toMatch(/^int32 \d+$/);
  });

  test("changes are signalled from wpantund's paths, and no secret is", async () => {
    const host = await (await openLab(options)).startHost();
    const monitor = await listen(host);
    await host.wpan.set("Network:Key", KEY);
    expect(await v1(host, "Form", "dict:string:string:Network:Name,signals")).toBe("int32 0");
    await monitor.printed(
      /wpan0\/Property\/NCP\/State; interface=org.wpantund.v1; member=PropChanged\s+string "NCP:State"\s+string "associated"/,
    );
    await monitor.printed(/member=AssociationStateChanged\s+string "associated"/);
    await host.daemon.stop();
    await monitor.printed(/InterfaceRemoved/);
    expect(monitor.stdout).not.toMatch(/Network:Key"|PSKc|00 11 22 33 44 55 66 77 88/i);
  });

  test("the older interface forms, scans, joins, resumes and leaves", async () => {
    const lab = await openLab(options);
    const host = await lab.startHost();
    const other = await lab.startHost();
    await other.wpan.form({
      networkName: "old",
      channel: 15,
      panId: 0x1234,
      extendedPanId: Buffer.from("0000000000000102", "hex"),
      networkKey: Buffer.from(KEY, "hex"),
    });
    await expect.poll(() => legacy(host, "Scan", "int32:0", `uint32:${1 << 15}`)).toMatch(/^int32 0 .*uint16 4660/);
    expect(await legacy(host, "SetProp", "string:NetworkKey", `string:${KEY}`)).toBe("int32 0");
    expect(await legacy(host, "Join", "string:old", "int16:3", "uint64:258", "uint16:4660", "byte:15")).toBe("int32 0");
    expect(await legacy(host, "Status")).toContain('string "associated"');
    expect(await legacy(host, "Resume")).toBe("int32 0");
    expect(await legacy(host, "Leave")).toBe("int32 0");
    expect(await legacy(host, "Form", "string:new")).toBe("int32 0");
    expect(await legacy(host, "GetProp", "string:NetworkName")).toBe('int32 0 string "new"');
  });
});

test("daemons share the bus, and the next takes over the common name", async () => {
  const lab = await openLab();
  const first = await lab.startHost();
  const second = await lab.startHost();
  const interfaces = () => send(second, "/org/wpantund", "org.wpantund.GetInterfaces");
  expect(await interfaces()).toMatch(/"wpan0" string ":[\d.]+".*"wpan1" string ":[\d.]+"/);
  await first.daemon.stop("SIGKILL");
  await expect.poll(interfaces).toMatch(/^array \[ array \[ string "wpan1" string ":[\d.]+" \] \]$/);
});

test("every object introspects", async () => {
  const host = await (await openLab()).startHost();
  const introspect = (path: string) => send(host, path, "org.freedesktop.DBus.Introspectable.Introspect");
  expect(await introspect("/")).toContain('<node name="org"/>');
  expect(await introspect("/org/wpantund")).toContain('<node name="wpan0"/>');
  expect(await introspect("/org/wpantund/wpan0")).toContain(
    '<method name="PropGet"><arg name="name" type="s" direction="in"/>',
  );
  expect(await introspect(`${LEGACY_PATH}/wpan0`)).toContain('<signal name="AssociationStateChanged">');
});

test.runIf(hasOtherUsers)(
  "an unprivileged user sees the status, and can neither change things nor read secrets",
  async () => {
    const host = await leaderOf(await openLab());
    const call = (member: string, ...args: string[]) =>
      send(host, "/org/wpantund/wpan0", `org.wpantund.v1.${member}`, args, AS_NOBODY);
    expect(await call("Status")).toContain('"associated"');
    expect(await call("PropGet", "string:Network:Name")).toBe('int32 0 string "test-net"');
    expect(await call("Leave")).toContain("AccessDenied");
    expect(await call("PropSet", "string:NCP:TXPower", "int32:1")).toContain("AccessDenied");
    for (const secret of ["Network:Key", "networkkey", "Network:PSKc", "Thread:ActiveDataset", "Dataset:AllFields"])
      expect(await call("PropGet", `string:${secret}`), secret).toContain("AccessDenied");
    expect(await host.text("NCP:State")).toBe("associated");
  },
);
