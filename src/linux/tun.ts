import { errnoOf, messageOf, WpanError } from "../base/errors.js";
import { closingOnFailure, openDevice } from "./descriptor.js";
import { libc } from "./libc.js";

const DEVICE = "/dev/net/tun";
const TUNSETIFF = 0x400454ca;
const IFF_TUN = 0x0001;
const IFF_NO_PI = 0x1000;
const IFF_TUN_EXCL = 0x8000;
/** struct ifreq: a 16-byte name, then a union that is at most 24 bytes long. */
const IFREQ_LENGTH = 40;
const IFREQ_FLAGS = 16;

function explain(name: string, error: unknown): string {
  switch (errnoOf(error)) {
    case "ENOENT":
    case "ENODEV":
      return `${DEVICE} is missing; load the driver with "modprobe tun"`;
    case "EACCES":
      return `no right to open ${DEVICE}; run as root, or give the device mode 0666`;
    case "EPERM":
      return "no right to create a TUN interface; run as root, or with CAP_NET_ADMIN";
    case "EBUSY":
      return `the name ${name} is in use; stop what made that interface, or choose another name with -I`;
    default:
      return messageOf(error);
  }
}

/** Creates a TUN interface, which lasts as long as the returned descriptor. */
export function openTun(name: string): number {
  const request = Buffer.alloc(IFREQ_LENGTH);
  request.write(name);
  request.writeUInt16LE(IFF_TUN | IFF_NO_PI | IFF_TUN_EXCL, IFREQ_FLAGS);
  try {
    const fd = openDevice(DEVICE);
    closingOnFailure(fd, () => libc.ioctl(fd, TUNSETIFF, request));
    return fd;
  } catch (error) {
    throw new WpanError("Failure", `cannot create ${name}: ${explain(name, error)}`);
  }
}
