import { expect, test } from "vitest";
import { formatSerial, parseEndpoint, type SerialEndpoint } from "../../../src/radio/link/endpoint.js";

test.each([
  ["/dev/ttyACM0", { kind: "serial", path: "/dev/ttyACM0", baud: 9600, crtscts: false }],
  [
    "/dev/serial/by-path/pci-0000:00:14.0-usb-0:1",
    { kind: "serial", path: "/dev/serial/by-path/pci-0000:00:14.0-usb-0:1" },
  ],
  ["serial:/dev/ttyS0,raw,B460800, crtscts=1", { kind: "serial", path: "/dev/ttyS0", baud: 460800, crtscts: true }],
  ["/dev/ttyUSB0,uart-init-deassert,hupcl=0", { path: "/dev/ttyUSB0", deassert: true, hupcl: false }],
  ["/dev/ttyUSB0,uart-init-deassert=0,crtscts=1,ccts_oflow=1", { deassert: false, crtscts: true }],
  ["system:ncp 1, 2", { kind: "command", command: "ncp 1, 2", terminal: true }],
  ["system-socketpair:ncp", { kind: "command", terminal: false }],
  ["radio.lan:6638", { kind: "tcp", host: "radio.lan", port: 6638 }],
  ["tcp:[fd00::1]:1", { kind: "tcp", host: "fd00::1", port: 1 }],
  ["SIM:", { kind: "sim", medium: "" }],
])("%s", (path, endpoint) => {
  expect(parseEndpoint(path, 9600)).toMatchObject(endpoint);
});

test.each([
  ["serial:", "device is missing"],
  ["system: ", "command is missing"],
  ["/dev/ttyS0,crtscts=1,uart-init-deassert", "releases RTS, which crtscts=1 needs"],
  ["/dev/ttyS0,hupcl=maybe", "hupcl"],
  ["host:70000", "TCP port"],
  ["serial:/dev/ttyS0,b1", "baud rate"],
])("%s is refused", (path, cause) => {
  expect(() => parseEndpoint(path, 9600)).toThrow(cause);
});

test("a serial port's settings are written as they are read", () => {
  const path = "serial:/dev/ttyUSB0,raw,b460800,crtscts=0,ixon=1,hupcl=0,uart-init-deassert";
  expect(formatSerial(parseEndpoint(path, 9600) as SerialEndpoint)).toBe(path);
});
