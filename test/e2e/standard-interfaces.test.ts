// The daemon as D-Bus's own tool sees it, with none of our client's code in between.
import { expect, it } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import { outputOf } from "../../scripts/lab/process.js";
import { call, connectAs, memberOf } from "../support/callers.js";
import { KEY, leaderOf, openLab } from "../support/mesh.js";
import { AS_NOBODY, hasOtherUsers } from "../support/users.js";

const LOWPAN = "org.wpantund.Lowpan1";
const PROPERTIES = "org.freedesktop.DBus.Properties";
const SEND = ["dbus-send", "--system", "--print-reply", "--dest=org.wpantund.wpan0"];
const PATH = "/org/wpantund/wpan0";

const squeezed = (text: string) => text.replace(/\s+/g, " ");

function toolOf(host: Host, ...wrapper: string[]) {
  const run = (...words: string[]) => host.run(...wrapper, ...SEND, PATH, ...words);
  return {
    reply: async (...words: string[]) => squeezed(outputOf(await run(...words))),
    error: async (...words: string[]) => (await run(...words)).stderr,
  };
}

const get = (name: string) => [`${PROPERTIES}.Get`, `string:${LOWPAN}`, `string:${name}`];
const set = (name: string, value: string) => [`${PROPERTIES}.Set`, ...get(name).slice(1), `variant:${value}`];

it("introspects with named arguments, and lists its object", async () => {
  const host = await leaderOf(await openLab());
  const xml = await toolOf(host).reply("org.freedesktop.DBus.Introspectable.Introspect");
  expect(xml).toContain('<method name="GetProvisioningParams"><arg name="includeCredential" type="b" direction="in"/>');
  expect(xml).toContain('<signal name="StateChanged"><arg name="state" type="u"/></signal>');
  expect(xml).toContain('<property name="Enabled" type="b" access="readwrite"/>');
  expect(xml).toContain(`<interface name="${PROPERTIES}">`);
  expect(xml).not.toMatch(/<arg (?!name="\w+")/);

  const managed = await host.run(...SEND, "/org/wpantund", "org.freedesktop.DBus.ObjectManager.GetManagedObjects");
  const objects = squeezed(outputOf(managed));
  expect(objects).toContain(`object path "${PATH}"`);
  expect(objects).toContain(`string "${LOWPAN}" array [ dict entry( string "Name" variant string "wpan0" )`);
  for (const [, name] of xml.matchAll(/<interface name="(org\.wpantund\.\w+)"/g))
    expect(objects).toContain(`string "${name!}"`);
});

it("gets and sets properties, signals their changes, and names its errors", async () => {
  const host = await leaderOf(await openLab());
  const { reply, error } = toolOf(host);
  expect(await reply(...get("State"))).toContain("variant uint32 3");
  const all = await reply(`${PROPERTIES}.GetAll`, `string:${LOWPAN}`);
  expect(all).toContain('string "Role" variant uint32 3');
  expect(all).toContain('string "Network:Name" variant string "test-net"');
  expect(all).not.toContain("Network:Key");

  expect(await error(...get("Colour"))).toMatch(/Error\.NotFound: there is no property "Colour"/);
  expect(await error(`${PROPERTIES}.GetAll`, "string:a.b")).toMatch(/Error\.NotFound: there is no interface/);
  expect(await error(...set("State", "uint32:0"))).toMatch(/Error\.InvalidArgument: State cannot be set/);
  expect(await error(...set("Enabled", "string:no"))).toMatch(/Error\.InvalidArgument: .* type b, not s/);
  expect(await error(`${LOWPAN}.Form`)).toMatch(/Error\.InvalidArgument: argument 1 of Form, parameters/);
  expect(await error(`${LOWPAN}.Form`, "dict:string:string:Nam,x")).toMatch(/Error\.InvalidArgument: "Nam"/);
  expect(await error(`${LOWPAN}.Fly`)).toContain("org.freedesktop.DBus.Error.UnknownMethod");
  expect(await reply(`${LOWPAN}.EnergyScan`, `uint32:${1 << 20}`)).toContain('"NCP:Channel" variant int16 20');

  const monitor = host.spawn(["dbus-monitor", "--system", "member=PropertiesChanged"]);
  await monitor.printed(/NameLost/);
  await reply(...set("Enabled", "boolean:false"));
  await expect
    .poll(() => squeezed(monitor.stdout))
    .toContain(
      `string "${LOWPAN}" array [ dict entry( string "Enabled" variant boolean false ) ` +
        'dict entry( string "State" variant uint32 6 ) dict entry( string "Role" variant uint32 0 ) ] array [ ]',
    );
  expect(await error(`${LOWPAN}.Leave`)).toMatch(/^Error org\.wpantund\.Error\.Disabled: the interface is disabled/);
});

it.runIf(hasOtherUsers)("lets any user look, but neither change anything nor read the key", async () => {
  const host = await leaderOf(await openLab());
  const { reply, error } = toolOf(host, ...AS_NOBODY);
  expect(await reply(...get("State"))).toContain("variant uint32 3");
  const params = await reply(`${LOWPAN}.GetProvisioningParams`, "boolean:false");
  expect(params).toContain('"test-net"');
  expect(params).not.toContain("Network:Key");
  for (const words of [
    [`${LOWPAN}.GetProvisioningParams`, "boolean:true"],
    set("Enabled", "boolean:false"),
    ...["Form", "Join", "Provision"].map((member) => [`${LOWPAN}.${member}`, `dict:string:string:Network:Key,${KEY}`]),
    ...["Leave", "Reset"].map((member) => [`${LOWPAN}.${member}`]),
    ...["Scan", "EnergyScan"].map((member) => [`${LOWPAN}.${member}`, "uint32:0"]),
  ])
    expect(await error(...words)).toMatch(/^Error org\.freedesktop\.DBus\.Error\.AccessDenied: .* takes root/);
  expect(await host.wpan.lowpan.getState()).toBe("attached");
});

it("GetAll gives a property that has no value as empty, and does not leave it out", async () => {
  await (await openLab()).startHost();
  const getAll = memberOf("org.freedesktop.DBus.Properties", "GetAll", "s");
  const { values } = await call(await connectAs(), getAll, ["org.wpantund.Lowpan1"]);
  expect(values).toMatchObject([{ Identity: { signature: "a{sv}", value: {} } }]);
});
