// What init scripts, watchdogs and old config files expect of a program named wpantund.
import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { type Host, WPAND } from "../../scripts/lab/host.js";
import type { Lab } from "../../scripts/lab/lab.js";
import { outputOf } from "../../scripts/lab/process.js";
import { failedWith, KEY, NETWORK, onEachNcp, openLab } from "../support/mesh.js";

/** The host's usual command line, through a link as the packages install it. */
function asWpantund({ directory }: Lab, host: Host, ...args: string[]) {
  const link = join(directory, "wpantund");
  symlinkSync(WPAND[1], link);
  return [link, ...host.daemonCommand(...args).slice(WPAND.length)];
}

const OLD_CONFIG = [
  "Config:TUN:NetworkName wpan0",
  "com.nestlabs.internal:Legacy:Enabled true",
  "NCP:CCAThreshold loud",
  "NCP:Channel 5",
  "NCPSocketBaud fast",
  "Daemon:AutoDeepSleep=true",
  "Daemon:AutoFirmwareUpdate",
  'Network:Name "left open',
  "Thread:ChildTimeout 120 seconds",
];

onEachNcp("started as wpantund", (options) => {
  test("it has that name in the process list, and logs the lines that watchdogs wait for", async () => {
    const lab = await openLab(options);
    const host = await lab.addHost();
    const daemon = host.spawn(asWpantund(lab, host));
    await daemon.printed(/NCP is running ".+"\n.* Finished initializing NCP\n/);
    // Other tests may run a wpantund at the same time.
    for (const search of ["pidof wpantund", "pgrep -x wpantund", `pgrep -f '/wpantund -c .* -s ${host.radio.path}'`])
      expect((await host.shell(search)).split(/\s+/), search).toContain(String(daemon.child.pid));
    await host.ctlOutput("form", ...NETWORK);
    await daemon.printed(/State change: "associating" -> "associated"/);
    expect(await daemon.stop()).toMatchObject({ status: 0 });
  });

  test("each mistake in the config is a warning with its line, and the rest is used", async () => {
    const lab = await openLab(options);
    const host = await lab.addHost();
    const file = join(lab.directory, "wpantund.conf");
    writeFileSync(file, OLD_CONFIG.join("\n"));
    expect(await host.launch(["-c", file]).ended).toMatchObject(failedWith(/^wpand: .*line 1: there is no property/));

    const daemon = host.spawn(asWpantund(lab, host, "-c", file, "-o", "PIDFile", "/proc/none/pid"));
    for (const index of OLD_CONFIG.keys())
      await daemon.printed(new RegExp(`warn .*wpantund.conf, line ${index + 1}: `));
    await daemon.printed(/warn .*cannot write the PID file/);
    await host.ctlOutput("form");
    expect(await host.ctlOutput("get", "-v", "Network:Name", "Thread:ChildTimeout")).toBe('"left open"\n120\n');
  });
});

test("a missing config file is a warning, and a mute radio gets the line for a failed start", async () => {
  const lab = await openLab();
  const host = await lab.addHost();
  host.radio.isMute = true;
  const daemon = host.spawn(asWpantund(lab, host, "-c", "/none.conf"));
  await daemon.printed(/warn .*cannot read \/none.conf/);
  await daemon.printed(/Resetting and trying again\.\.\./);
});

test("the process list shows the arguments, but no secret among them", async () => {
  const lab = await openLab();
  const host = await lab.addHost();
  const secrets = ["-o", "Network:Key", KEY, "-oNetwork:PSKc", KEY, "-o", "Netwrk:Key", KEY, `--key=${KEY}`];
  const daemon = host.spawn(asWpantund(lab, host, ...secrets, "-o", "NCP:Channel", "15"));
  await daemon.printed(/Finished initializing NCP/);
  expect(readFileSync(`/proc/${daemon.child.pid!}/cmdline`, "utf8").replace(/\0+$/, "")).toMatch(
    / -o Network:Key \*\*\* -oNetwork:PSKc \*\*\* -o Netwrk:Key \*\*\* --key -o NCP:Channel 15$/,
  );
  expect(daemon.stderr).not.toContain(KEY);
  expect(outputOf(await host.ctl("get", "Network:Key"))).toContain(KEY.toUpperCase());
});
