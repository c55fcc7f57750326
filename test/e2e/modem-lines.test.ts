// A board may have its reset pin on DTR or RTS. A pseudo-terminal has no such lines, so strace shows what is asked.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { type Host, WPANCTL } from "../../scripts/lab/host.js";
import { onEachNcp, openLab } from "../support/mesh.js";
import { traced } from "../support/strace.js";

async function hangUpSetting(host: Host) {
  return /-?hupcl/.exec(await host.shell(`stty -a -F ${host.radio.path}`))?.[0];
}

/** What was last done to the lines. Each open of the port asserts them. */
function lastChange(file: string, host: Host) {
  const changes = readFileSync(file, "utf8").match(new RegExp(`"${host.radio.path}", O_RDWR|TIOCMB.*\\]`, "g"));
  return changes?.at(-1);
}

const RELEASED = "TIOCMBIC, [TIOCM_DTR|TIOCM_RTS]";

onEachNcp("DTR and RTS", (options) => {
  test("the port's hupcl setting stays, unless an option names one", async () => {
    const host = await (await openLab(options)).addHost();
    for (const [before, option, after] of [
      ["-hupcl", "", "-hupcl"],
      ["hupcl", "", "hupcl"],
      ["hupcl", ",hupcl=0", "-hupcl"],
      ["-hupcl", ",hupcl=1", "hupcl"],
    ] as const) {
      await host.shell(`stty -F ${host.radio.path} ${before}`);
      await host.start("-s", host.radio.path + option);
      await host.daemon.stop();
      expect(await hangUpSetting(host), before + option).toBe(after);
    }
  });

  test("uart-init-deassert releases both after each open, in the daemon and in the doctor's probe", async () => {
    const lab = await openLab(options);
    const host = await lab.addHost();
    const port = `serial:${host.radio.path},uart-init-deassert`;
    const [ofDoctor, ofDaemon] = [join(lab.directory, "doctor.trace"), join(lab.directory, "daemon.trace")];

    await host.shell(`stty -F ${host.radio.path} -hupcl`);
    const doctor = await host.run(...traced(ofDoctor, [...WPANCTL, "doctor", port]));
    expect(doctor.stdout).toMatch(/^wpand -s serial:.*,crtscts=0,uart-init-deassert$/m);
    expect([lastChange(ofDoctor, host), await hangUpSetting(host)]).toEqual([RELEASED, "-hupcl"]);

    const daemon = host.spawn(traced(ofDaemon, host.daemonCommand("-s", port)));
    await daemon.printed(/state: offline/);
    expect(lastChange(ofDaemon, host)).toBe(RELEASED);
    host.radio.unplug();
    await daemon.printed(/lost /);
    host.radio.plugIn();
    await host.ctlOutput("form", "replugged");
    expect(lastChange(ofDaemon, host)).toBe(RELEASED);
  });
});
