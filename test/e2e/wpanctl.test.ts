import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { assert, expect, test } from "vitest";
import { WPANCTL } from "../../scripts/lab/host.js";
import { Program } from "../../scripts/lab/process.js";
import { ROWS } from "../../src/daemon/properties/table.js";
import { SimulatedNcp } from "../../src/radio/sim/ncp.js";
import { KEY, lacks, leaderOf, onEachNcp, openLab } from "../support/mesh.js";

onEachNcp("wpanctl", (options) => {
  test("prints values in wpantund's forms, and nothing on standard error", async () => {
    const host = await leaderOf(await openLab(options));
    expect(
      await host.ctl("get", "Network:Name", "NCP:Channel", "Network:PANID", "Network:XPANID", "Network:Key"),
    ).toEqual({
      status: 0,
      stderr: "",
      stdout: `Network:Name = "test-net"\nNCP:Channel = 15\nNetwork:PANID = 0x1234\nNetwork:XPANID = 0x1122334455667788\nNetwork:Key = [${KEY.toUpperCase()}]\n`,
    });
    expect(await host.ctlOutput("status")).toMatch(/^wpan0 => \[\n\t"NCP:State" => "associated"\n[^]*\n\]\n$/);
    expect(await host.ctlOutput("list")).toMatch(/^wpan0 \(:[\d.]+\)\n$/);
  });

  test("takes values as people and scripts write them", async ({ skip }) => {
    const host = await (await openLab(options)).startHost();
    skip(await lacks(host, "NCP:TXPower"));
    const pairs = KEY.match(/../g)!;
    for (const form of [
      ["--data", KEY],
      [KEY],
      [`0x${KEY}`],
      [pairs.join(" ")],
      [pairs.join(":").toUpperCase()],
      ["-d", pairs.join(" ")],
    ]) {
      await host.wpan.set("Network:Key", Buffer.alloc(16, 1));
      await host.ctlOutput("set", "Network:Key", ...form);
      expect(await host.wpan.get("Network:Key")).toEqual(Buffer.from(KEY, "hex"));
    }
    for (const [name, typed, value] of [
      ["NCP:TXPower", "-26", -26],
      ["Thread:ChildTimeout", "360.0", 360],
      ["Thread:DeviceMode", "-", 0],
      ["Thread:DeviceMode", "RDN", 11],
    ] as const) {
      await host.ctlOutput("set", name, typed);
      expect(await host.wpan.get(name)).toBe(value);
    }
  });

  test("reading every property neither jams nor resets the NCP", async () => {
    const host = await leaderOf(await openLab(options));
    await host.ctlOutput("dataset", "get-active");
    const before = host.daemon.stderr;
    for (const { name, signature, get } of ROWS) {
      if (!get) continue;
      const outcome = await host.wpan.call("PropGet", { name }).then(
        (value) => value.signature,
        (error: unknown) => (error as { code: string }).code,
      );
      // As in wpantund, a field that the draft lacks reads as no bytes.
      const absent = name.startsWith("Dataset:") ? ["ay"] : [];
      expect([signature, ...absent, "NotSupported", "NotFound", "NcpRefused", "InvalidState"], name).toContain(outcome);
    }
    expect(await host.wpan.get("Thread:BackboneRouter:Primary")).toBe("none");
    expect(await host.ctl("get", "-a")).toMatchObject({ status: 0, stderr: "" });
    expect(host.daemon.stderr).toBe(before);
  });

  test("every failure exits non-zero and names its cause", async () => {
    const host = await (await openLab(options)).startHost();
    const cases = [
      [["add-prefix", "not-a-prefix"], /not-a-prefix/],
      [["set", "Network:XPANID", "10"], /16 hex digits are needed/],
      [["get", "Network:Nmae"], /did you mean Network:Name/],
      [["stauts"], /Did you mean status/],
      [["form", "-c", "27"], /27/],
      [["form", "a-name-of-17-bytes"], /16 bytes/],
      [["attach"], /no stored network/],
      [["-I", "wpan9", "status"], /no wpand serves wpan9/],
      ...(options.firmware ? [] : [[["get", "NCP:Coex:Enable"], /not supported/] as const]),
    ] as const;
    for (const [args, cause] of cases) {
      const { status, stderr } = await host.ctl(...args);
      expect(status, args.join(" ")).toBeGreaterThan(0);
      expect(stderr).toMatch(cause);
    }
    expect(await host.text("NCP:State")).toBe("offline");
    host.radio.isMute = true;
    expect(await host.ctl("get", "-t", "300", "NCP:CCAThreshold")).toMatchObject({
      status: 7,
      stdout: "",
      stderr: expect.stringContaining("no answer within 300 ms") as unknown,
    });
  });

  test("each line of a file or a pipe runs, and a failure shows in the exit status", async () => {
    const lab = await openLab(options);
    await lab.startHost();
    const script = '\ufeff# set-up\r\nset Network:Name "a b"\r\nget Nothing\r\nget -v Network:Name\r\n';
    const file = join(lab.directory, "script");
    for (const bytes of [Buffer.from(script), Buffer.from(script, "utf16le")]) {
      writeFileSync(file, bytes);
      for (const program of [new Program([...WPANCTL, "-f", file]), new Program(WPANCTL, {}, bytes)])
        expect(await program.ended).toMatchObject({ status: 16, stdout: '"a b"\n' });
    }
  });

  test("offers and withdraws a service", async ({ skip }) => {
    const host = await leaderOf(await openLab(options));
    skip(await lacks(host, "Thread:Services"));
    await host.ctlOutput("add-service", "-d", "123", "ab", "cd");
    expect(await host.wpan.get("Thread:Services:AsValMap")).toMatchObject([
      { EnterpriseNumber: 123, ServerData: Buffer.of(0xcd) },
    ]);
    await host.ctlOutput("remove-service", "-d", "123", "ab");
    expect(await host.wpan.get("Thread:Services")).toEqual([]);
  });
});

test("--json prints one document, for a result and for a failure", async () => {
  const host = await (await openLab()).startHost();
  const json = async (...args: string[]) => JSON.parse((await host.ctl(...args, "--json")).stdout) as unknown;
  expect(await json("form", "json", "-x", "1122334455667788")).toMatchObject({ "Network:Name": "json" });
  expect(await json("status")).toMatchObject({ "NCP:State": "associated", "Network:XPANID": "1122334455667788" });
  expect(await json("list")).toMatchObject([{ name: "wpan0" }]);
  expect(await json("scan", "-e", "-c", "11")).toMatchObject([{ channel: 11 }]);
  expect(await json("form", "again")).toMatchObject({ error: { code: "Already", status: 10 } });
});

test("a name from the air stays text", async () => {
  const lab = await openLab();
  const [host, other] = await Promise.all([lab.startHost(), lab.startHost()]);
  await other.wpan.form({ networkName: "plain", channel: 15 });
  assert(other.radio.chip instanceof SimulatedNcp);
  const { mesh } = other.radio.chip;
  mesh.useDataset(Buffer.from(mesh.dataset.toString("latin1").replace("plain", "\x1b[2J\n"), "latin1"));
  expect(await host.ctlOutput("scan", "-d", "-c", "15")).toContain('"\\x1b[2J\\x0a"');
});

test("bash completes commands, options and properties", async () => {
  await (await openLab()).startHost();
  const complete = async (line: string) => {
    const script = `wpanctl() { "$NODE" "$CTL" "$@"; }; eval "$(wpanctl completion bash)"
      COMP_LINE=$1; COMP_POINT=\${#1}; $(complete -p wpanctl | sed 's/.*-F \\([^ ]*\\).*/\\1/'); echo "\${COMPREPLY[*]}"`;
    return (
      await new Program(["bash", "-c", script, "bash", line], { NODE: WPANCTL[0], CTL: WPANCTL[1] }).ended
    ).stdout.trim();
  };
  expect(await complete("wpanctl add-p")).toBe("add-prefix");
  expect(await complete("wpanctl form --key-i")).toBe("--key-index");
  expect(await complete("wpanctl get Network:XP")).toBe("XPANID");
});
