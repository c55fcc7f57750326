import { closeSync } from "node:fs";
import { isatty } from "node:tty";
import { errnoOf, messageOf, WpanError } from "../../base/errors.js";
import { closingOnFailure, lockDescriptor, openDevice } from "../../linux/descriptor.js";
import { releaseDtrAndRts, setHangUpOnClose } from "../../linux/terminal.js";
import { descriptorConnection, type Transport } from "./connection.js";
import { DEASSERT_OPTION, type SerialEndpoint } from "./endpoint.js";

function explain(error: unknown): string {
  switch (errnoOf(error)) {
    case "ENOENT":
      return "no such device; check that the radio is plugged in, and look in /dev/serial/by-id";
    case "EACCES":
      return "permission denied; run as root, or join the group that owns the device (often dialout)";
    case "EAGAIN":
    case "EBUSY":
      return 'another program is using it; stop that program ("fuser -v" names it)';
    default:
      return messageOf(error);
  }
}

export function cannotOpen(path: string, cause: unknown): WpanError {
  return new WpanError("LinkDown", `cannot open ${path}: ${explain(cause)}`);
}

/**
 * serialport changes and flushes a line before it asks for the lock, which would disturb the port's owner. So it only
 * configures a port that we hold already, as `fd`. Its stream is not used: that reads through the thread pool.
 */
export async function configure(fd: number, endpoint: SerialEndpoint): Promise<void> {
  const { path, baud, crtscts, ixon, ixoff, ixany, hupcl, deassert } = endpoint;
  // First, so that it holds even if the rest fails and the port is closed.
  if (hupcl !== undefined) setHangUpOnClose(fd, hupcl);
  const { SerialPort } = await import("serialport");
  const flowControl = { rtscts: crtscts, xon: ixon, xoff: ixoff, xany: ixany };
  // serialport takes `hupcl: false` to mean "as it is".
  const port = await SerialPort.binding.open({ path, baudRate: baud, ...flowControl, hupcl: false, lock: false });
  await port.close();
  // Last, since the kernel asserts both lines at every open.
  if (deassert) releaseDtrAndRts(fd);
}

export interface ListedPort {
  readonly path: string;
  readonly manufacturer?: string;
}

/** None if the machine has no udev. */
export async function listSerialPorts(): Promise<ListedPort[]> {
  const { SerialPort } = await import("serialport");
  return SerialPort.list().catch(() => []);
}

export function openLocked(path: string): number {
  try {
    return closingOnFailure(openDevice(path), (fd) => {
      if (!isatty(fd)) throw new Error("it is not a serial port; name a device such as /dev/ttyACM0");
      lockDescriptor(fd);
      return fd;
    });
  } catch (error) {
    throw cannotOpen(path, error);
  }
}

export function serialTransport(endpoint: SerialEndpoint): Transport {
  const { path, baud, crtscts, ixon, ixoff, deassert } = endpoint;
  const flowControl = crtscts ? "hardware" : ixon || ixoff ? "software" : "no";
  return {
    description: `${path} at ${baud} baud with ${flowControl} flow control`,
    advice: `try another baud rate, or ${deassert ? `leave out ${DEASSERT_OPTION}` : `crtscts=${crtscts ? 0 : 1}`}`,
    async connect(receiver) {
      const fd = openLocked(path);
      try {
        await configure(fd, endpoint);
        return descriptorConnection(fd, receiver);
      } catch (error) {
        closeSync(fd);
        throw cannotOpen(path, error);
      }
    },
  };
}
