// The library as a program gets it: built, and imported by the package's name.
import { beforeAll, expect, it } from "vitest";
import { outputOf, Program } from "../../scripts/lab/process.js";
import { onEachNcp, openLab } from "../support/mesh.js";

const node = (...args: string[]) => new Program([process.execPath, ...args]).ended;

beforeAll(async () => {
  // Types are checked elsewhere, and that is most of the compiler's time.
  outputOf(await node("node_modules/typescript/bin/tsc", "-p", "tsconfig.lib.json", "--noCheck"));
});

async function addonsLoadedBy(name: string) {
  const script = `await import("${name}"); console.log(process.report.getReport().sharedObjects.join("\\n"))`;
  const loaded = outputOf(await node("--input-type=module", "-e", script));
  return loaded.split("\n").filter((path) => path.endsWith(".node"));
}

it("loads no native module", async () => {
  expect(await addonsLoadedBy("wpand")).toEqual([]);
  // The same look does find one where there is one.
  expect(await addonsLoadedBy("koffi")).toHaveLength(1);
});

it("opens an interface by name", async () => {
  const lab = await openLab();
  await lab.startHost();
  const { connection } = lab;
  const needs = ["Dataset1", "Meshcop1", "Features1"].map((name) => `org.wpantund.${name}`);
  expect(await (await connection.open("wpan0", { needs })).lowpan.getName()).toBe("wpan0");
  for (const name of ["", "wpan 0", "../wpan0", "a".repeat(16)])
    await expect(connection.open(name)).rejects.toMatchObject({ code: "InvalidArgument" });
  await expect(connection.open("wpan7")).rejects.toMatchObject({ code: "InterfaceNotFound" });
  await expect(connection.open("wpan0", { needs: ["org.wpantund.Dataset2"] })).rejects.toMatchObject({
    code: "NotSupported",
  });
});

onEachNcp("the examples", (options) => {
  it("form a network, and find it from another node", async () => {
    const lab = await openLab(options);
    await Promise.all([lab.startHost(), lab.startHost()]);
    const formed = outputOf(await node("examples/form.js"));
    const [, channel] = /^state: attaching\nstate: attached\nleader of "example" on channel (\d+)\n$/.exec(formed)!;
    expect(outputOf(await node("examples/scan.js", "wpan1"))).toContain(`"example" on channel ${channel!} at -`);
    const failed = await node("examples/scan.js", "wpan7");
    expect(failed.status).toBe(1);
    expect(failed.stderr).toMatch(/^InterfaceNotFound: no wpand serves wpan7/);
  });
});
