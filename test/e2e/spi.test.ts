// A radio behind spi-hdlc-adapter, under the unit and the example drop-in. A script stands in for the adapter: it
// uses the files that the adapter uses, and then relays to the radio.
import { readFileSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { splitWords } from "../../src/base/script.js";
import { NETWORK, onEachNcp, openLab } from "../support/mesh.js";
import { systemWithService, WPANCTL } from "../support/system.js";
import { Unit } from "../support/unit.js";
import { hasOtherUsers } from "../support/users.js";

const DEVICE = "/run/dev/spidev0.0";
const PIN = "/sys/class/gpio/gpio21";

describe.runIf(hasOtherUsers)("an SPI radio", () => {
  onEachNcp("as a service", (options) => {
    test("is out of reach until the drop-in has run, and then forms a network", async () => {
      const lab = await openLab(options);
      const system = await systemWithService(lab, await lab.addHost());
      const port = system.host.radio.path;
      const files = `${DEVICE} ${PIN}/direction ${PIN}/edge ${PIN}/value`;
      await system.run("sh", "-ec", `mkdir -p /run/dev ${PIN}; touch ${files} ${PIN}/../export`);
      const adapter = `#!/bin/sh -e\nfor file in ${files}; do : >>$file; done\ncat ${port} &\nexec cat >${port}\n`;
      system.write("/usr/sbin/spi-hdlc-adapter", adapter, 0o755);
      const command = `system:/usr/sbin/spi-hdlc-adapter --stdio -i ${PIN} ${DEVICE}`;
      system.write("/etc/wpand/wpan0.conf", `Config:NCP:SocketPath "${command}"\n`);
      const daemon = system.startService("/run");
      // Only a daemon that is asked to stop ends its command.
      onTestFinished(async () => void (await daemon.stop()));
      await daemon.printed(/it ended with status \d+; as a service, it needs the example drop-in spi-radio.conf/);

      const dropIn = new Unit(readFileSync("etc/examples/spi-radio.conf", "utf8"));
      const prepare = splitWords(dropIn.value("ExecStartPre").replace(/^\+/, "").replaceAll("$$", "$"));
      await system.run(`SPI_DEVICE=${DEVICE}`, "SPI_GPIOS=21 20", ...prepare);
      expect(system.read("/sys/class/gpio/export")).toBe("20\n");
      await daemon.printed(/state: offline/);
      expect(await system.run(...WPANCTL, "form", ...NETWORK)).toContain("Successfully formed");
    });
  });
});
