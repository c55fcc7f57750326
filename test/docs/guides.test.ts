// The guides' commands, as the pages have them, on a system with the service. No systemd runs here, so a line with
// systemctl is carried out by the test.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import type { Host } from "../../scripts/lab/host.js";
import { http, type HttpOptions } from "../../scripts/lab/http.js";
import type { Lab } from "../../scripts/lab/lab.js";
import { plugLan } from "../../scripts/lab/lan.js";
import type { Program } from "../../scripts/lab/process.js";
import type { Radio } from "../../scripts/lab/radio.js";
import { NETWORK, onEachNcp, onFirmware, openLab, untilReachable } from "../support/mesh.js";
import { type System, systemWithService, WPANCTL } from "../support/system.js";
import { hasOtherUsers } from "../support/users.js";

/** The code blocks under one heading. */
function blocksOf(page: string, heading: string) {
  const section = readFileSync(`docs/${page}.md`, "utf8")
    .split(/^## /m)
    .find((text) => text.startsWith(`${heading}\n`))!;
  return [...section.matchAll(/```\w+\n([^]*?)\n *```/g)].map(([, block]) => block!.replace(/^ +/gm, ""));
}

/** Someone at a host's terminal. */
class Reader {
  #service: Program | undefined;

  private constructor(readonly system: System) {}

  static async at(lab: Lab) {
    const reader = new Reader(await systemWithService(lab, await lab.addHost()));
    reader.system.write("/usr/bin/sudo", '#!/bin/sh\nexec "$@"\n', 0o755);
    reader.system.write("/usr/bin/wpanctl", `#!/bin/sh\nexec ${WPANCTL.join(" ")} "$@"\n`, 0o755);
    reader.plugIn(reader.system.host);
    await reader.type("sudo systemctl start wpand@wpan0");
    return reader;
  }

  plugIn({ radio }: Host) {
    this.system.adoptRadio(radio);
    this.system.write("/etc/wpand/wpan0.conf", `Config:NCP:SocketPath ${radio.path}\n`);
  }

  async type(block: string | undefined) {
    let output = "";
    for (const part of block!.split(/^(sudo systemctl .*)$/m)) {
      const verb = /^sudo systemctl (start|stop|restart) wpand@wpan0$/.exec(part)?.[1];
      if (verb === undefined) output += await this.system.run("sh", "-ec", `cd /run\n${part}`);
      if (verb === "stop" || verb === "restart") await this.#service?.stop();
      if (verb === "start" || verb === "restart") {
        this.#service = this.system.startService("/run");
        await this.#service.printed(/state: (offline|associat)/);
      }
    }
    return output;
  }
}

/** The serial console of a board with OpenThread's command line. */
function consoleOf(radio: Radio) {
  return async (block: string | undefined, awaited: RegExp = /Done/) => {
    let output = "";
    const stopListening = radio.fromChip.on((bytes) => (output += bytes.toString()));
    for (const line of block!.split("\n")) {
      output = "";
      radio.chip.receive(Buffer.from(`${line}\n`));
      await expect.poll(() => output).toMatch(/Done|Error/);
      expect(output).toContain("Done");
    }
    await expect.poll(() => output).toMatch(awaited);
    stopListening();
    return output;
  };
}

describe.runIf(hasOtherUsers)("the guide", () => {
  onFirmware("to a first device", (options) => {
    const it = test.runIf(process.env.OT_CLI);
    const setUp = async () => {
      const lab = await openLab(options);
      const reader = await Reader.at(lab);
      const { radio } = await lab.addHost({ ...options, firmware: process.env.OT_CLI });
      return { reader, onDevice: consoleOf(radio) };
    };
    const [form, letIn, join, start, askAddress, check] = blocksOf("commissioning", "Commissioning");

    it("commissions it", async ({ skip }) => {
      const { reader, onDevice } = await setUp();
      if (!(await reader.type("wpanctl get NCP:Capabilities")).includes("THREAD_COMMISSIONER")) skip();
      await reader.type(form);
      await onDevice(join, /Join failed \[NotFound\]/);
      await reader.type(letIn);
      await onDevice(join!.replace("J01NME", "WR0NG1"), /Join failed \[Security\]/);
      await onDevice(join, /Join success/);
      await onDevice(start);
      await expect.poll(() => onDevice("state")).toMatch(/child|router/);
      const [address] = /^fd[\da-f:]+/m.exec(await onDevice(askAddress))!;
      expect(await reader.type(check!.replace("ADDRESS", address))).toMatch(/(child|neighbor) [^]*[1-3] received/);
    });

    it("gives it the dataset", async () => {
      const { reader, onDevice } = await setUp();
      const [show, enter] = blocksOf("commissioning", "Without a commissioner");
      await reader.type(form);
      await onDevice(enter!.replace("DATASET", (await reader.type(show)).trim()));
      await expect.poll(() => onDevice("state")).toMatch(/child|router/);
    });
  });

  test("to Home Assistant leaves the service with a REST server that takes the new password", async () => {
    const lab = await openLab();
    const reader = await Reader.at(lab);
    const password = (await reader.type(blocksOf("home-assistant", "Prepare wpand")[0])).split("\n")[0];
    const lan = await lab.addMachine();
    await plugLan(reader.system.host, lan);
    await reader.system.host.shell("ip address add 10.0.0.1/24 dev eth0");
    await lan.shell("ip address add 10.0.0.2/24 dev eth0");
    const ask = (options: HttpOptions) => http(lan, "GET", "/node/dataset/active", { address: "10.0.0.1", ...options });
    expect([(await ask({})).status, (await ask({ password })).status]).toEqual([401, 204]);
  });

  onEachNcp("to backups", (options) => {
    test(
      "brings a network to a new dongle and to new hosts, where its device follows",
      { timeout: 600_000 },
      async () => {
        const lab = await openLab(options);
        const blockOf = (heading: string) => blocksOf("backup", heading)[0];
        const first = await Reader.at(lab);
        const device = await lab.startHost();
        await first.type(`wpanctl form ${NETWORK.join(" ")}; wpanctl add-prefix --stable --on-mesh fd11:22::`);
        // It misses its parent only after this many seconds.
        await device.ctlOutput("set", "Thread:ChildTimeout", "20");
        await device.ctlOutput("join", ...NETWORK);
        const address = await device.text("IPv6:MeshLocalAddress");
        const expectRestored = async (reader: Reader, hasPrefix: boolean) => {
          await untilReachable(reader.system.host, address);
          const prefixes = () => reader.type("wpanctl get Thread:OnMeshPrefixes");
          if (hasPrefix) await expect.poll(prefixes).toMatch(/fd11:22::.*origin:user/);
        };
        const moveFrom = async (old: Reader, radio: Radio) => {
          await old.type("sudo systemctl stop wpand@wpan0");
          radio.close();
          const next = await Reader.at(lab);
          const copies = ["wpand-backup", "home.txt"].map((name) => first.system.path(`/run/${name}`));
          await device.shell(`cp -a ${copies.join(" ")} ${next.system.path("/run")}`);
          return next;
        };

        await first.type(blockOf("Making a backup"));
        expect(await first.type("stat --format=%a wpand-backup home.txt")).toBe("700\n600\n");

        const dongle = await lab.addHost();
        first.system.host.radio.close();
        first.plugIn(dongle);
        await first.type(blockOf("A new dongle on the same host"));
        await expectRestored(first, true);

        const second = await moveFrom(first, dongle.radio);
        await second.type(blockOf("A new host"));
        await expectRestored(second, true);

        const third = await moveFrom(second, second.system.host.radio);
        await third.type(blockOf("From a dataset"));
        await expectRestored(third, false);
      },
    );
  });
});
