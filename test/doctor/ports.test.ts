// The list of ports, on a made-up sysfs whose devices are pseudo-terminals.
import { chmodSync, closeSync, mkdirSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { type CommandLine, Program } from "../../scripts/lab/process.js";
import { explained } from "../../src/base/findings.js";
import { shellWord } from "../../src/base/text.js";
import { conflictsFor, listPorts } from "../../src/doctor/ports.js";
import { deviceNumbers } from "../../src/doctor/processes.js";
import { openPty } from "../../src/linux/pty.js";
import { scratchDirectory } from "../support/directory.js";

function setUp() {
  const root = scratchDirectory();
  const place = (path: string) => (mkdirSync(dirname(join(root, path)), { recursive: true }), join(root, path));
  const write = (path: string, content: string) => writeFileSync(place(path), `${content}\n`);
  const addPort = (name: string, parent: string) => {
    const { master, slave, path } = openPty();
    closeSync(slave);
    onTestFinished(() => closeSync(master));
    symlinkSync(path, place(`dev/${name}`));
    write(`sys/devices/${parent}/uevent`, "");
    symlinkSync(join(root, "sys/devices", parent), place(`sys/class/tty/${name}/device`));
    return path;
  };
  const dongle = addPort("ttyACM0", "usb1/1-1/1-1:1.0");
  for (const [name, value] of Object.entries({ idVendor: "1915", idProduct: "cafe", product: "Dongle" }))
    write(`sys/devices/usb1/1-1/${name}`, value);
  symlinkSync(dongle, place("dev/serial/by-id/usb-Dongle-if00"));
  chmodSync(addPort("ttyAMA0", "uart0"), 0o666);
  addPort("ttyS1", "serial8250");
  write("sys/class/tty/ttyS1/type", "0");
  write("sys/class/tty/console/active", "tty1 ttyAMA0");
  return { root, write, dongle };
}

async function running(...command: CommandLine) {
  const program = new Program(command);
  onTestFinished(async () => void (await program.stop("SIGKILL")));
  await program.printed(/ready/);
  return program.child.pid!;
}

test("udev's list adds the ports and the makers that sysfs does not give", () => {
  const { root, dongle } = setUp();
  symlinkSync(dongle, join(root, "dev/rfcomm0"));
  const listed = ["rfcomm0", "ttyS1", "ttyAMA0"].map((name) => ({ path: `/dev/${name}`, manufacturer: "Acme" }));
  expect(listPorts(listed, root).map(({ path, product }) => [path.slice(root.length), product])).toEqual([
    ["/dev/rfcomm0", "Acme"],
    ["/dev/ttyAMA0", "Acme"],
    ["/dev/ttyACM0", "Dongle (1915:cafe)"],
  ]);
});

test("it lists the ports that have hardware, with their names and who may open them", () => {
  const { root, dongle } = setUp();
  chmodSync(dongle, 0o600);
  const ports = listPorts([], root);
  expect(ports).toMatchObject([
    { stablePath: `${root}/dev/serial/by-id/usb-Dongle-if00`, product: "Dongle (1915:cafe)", openTo: "root" },
    { path: `${root}/dev/ttyAMA0`, openTo: "everyone", holders: [] },
  ]);
  expect(ports.flatMap(conflictsFor).map(({ message }) => message)).toEqual([
    `${root}/dev/ttyAMA0 is the kernel's console`,
  ]);
  chmodSync(dongle, 0o660);
  expect(listPorts([], root)[0]?.openTo).toMatch(/^root and the group \w+$/);
});

test("it names who holds a port, and who has a lock file for it", async () => {
  const { root, write, dongle } = setUp();
  const pid = await running("sh", "-c", `exec 3<${dongle}; echo ready; exec sleep infinity`);
  expect(listPorts([], root)[0]?.holders).toMatchObject([{ pid, hasLock: false }]);
  write(`run/lock/LCK..${dongle.split("/").at(-1)!}`, String(pid).padStart(10));
  expect(listPorts([], root)[0]?.holders).toMatchObject([{ pid, hasLock: true }]);
});

test("it warns of ModemManager unless udev tells that to keep off", async () => {
  const { root, write, dongle } = setUp();
  const tags = `run/udev/data/c${deviceNumbers(statSync(dongle).rdev).join(":")}`;
  const conflicts = () => conflictsFor(listPorts([], root)[0]!);
  write(tags, "E:ID_MM_CANDIDATE=1");
  expect(conflicts()).toEqual([]);
  await running("sh", "-c", "printf ModemManager >/proc/$$/comm; echo ready; kill -STOP $$");
  expect(conflicts()[0]?.remedy).toContain("ID_MM_DEVICE_IGNORE");
  write(tags, "E:ID_MM_CANDIDATE=1\nE:ID_MM_DEVICE_IGNORE=1");
  expect(conflicts()).toEqual([]);
});

test("a message splits into cause and remedy, and a path stays one word", () => {
  expect(explained("problem", "radio", "it is an RCP; flash it (found: A; B)")).toMatchObject({
    message: "it is an RCP (found: A; B)",
    remedy: "flash it",
  });
  expect(shellWord("/dev/it's $x")).toBe(`'/dev/it'\\''s $x'`);
});
