import { getSystemErrorName } from "node:util";
import koffi from "koffi";

type Argument = number | string | object;

const self = koffi.load(null);

/** Binds a function that returns -1 on failure. It then throws an error with a `code`, as node:fs does. */
function bind(name: string, parameters: string): (...args: Argument[]) => number {
  const call = self.func(`int ${name}(${parameters})`) as (...args: Argument[]) => number;
  return (...args) => {
    const result = call(...args);
    if (result === -1) throw systemError(name, koffi.errno());
    return result;
  };
}

export function systemError(action: string, errno: number): Error {
  const code = getSystemErrorName(-errno);
  return Object.assign(new Error(`${action}: ${code}`), { code });
}

/** struct sock_fprog holds a pointer, so its size differs between machines. */
const programType = koffi.struct("sock_fprog", { count: "unsigned short", instructions: "void *" });
const setProgram = bind("setsockopt", "int, int, int, sock_fprog *, unsigned int");

const vectorType = koffi.struct("iovec", { base: "void *", length: "size_t" });
const headerType = koffi.struct("msghdr", {
  name: "void *",
  nameLength: "unsigned int",
  vectors: "void *",
  vectorCount: "size_t",
  control: "void *",
  controlLength: "size_t",
  flags: "int",
});
const recvmsg = bind("recvmsg", "int, void *, int");
const MSG_CMSG_CLOEXEC = 0x40000000;
/** struct cmsghdr, with room for one descriptor. The kernel closes any others. */
const CONTROL_LENGTH = koffi.sizeof("size_t") + 12;
const CONTROL_LENGTH_AT = koffi.offsetof(headerType, "controlLength");

/** koffi takes longer to lay out a struct than the kernel does to receive a message, so this does it only once. */
class MessageReceiver {
  // As members, these live as long as the header that points to them.
  readonly #bytes = Buffer.allocUnsafeSlow(64 * 1024);
  readonly #control = Buffer.allocUnsafeSlow(CONTROL_LENGTH);
  readonly #vector = Buffer.allocUnsafeSlow(koffi.sizeof(vectorType));
  readonly #header = Buffer.allocUnsafeSlow(koffi.sizeof(headerType));

  constructor() {
    koffi.encode(this.#vector, vectorType, { base: this.#bytes, length: this.#bytes.length });
    const parts = { vectors: this.#vector, vectorCount: 1, control: this.#control, controlLength: 0 };
    koffi.encode(this.#header, headerType, { name: null, nameLength: 0, ...parts, flags: 0 });
  }

  /** The bytes are good until the next call. */
  receive(socket: number): { bytes: Buffer; fd?: number } {
    // The kernel replaces this with the length that it has used.
    this.#header[CONTROL_LENGTH_AT] = CONTROL_LENGTH;
    const bytes = this.#bytes.subarray(0, recvmsg(socket, this.#header, MSG_CMSG_CLOEXEC));
    const hasDescriptor = this.#header[CONTROL_LENGTH_AT] === CONTROL_LENGTH;
    return { bytes, fd: hasDescriptor ? this.#control.readInt32LE(CONTROL_LENGTH - 4) : undefined };
  }
}

export const libc = {
  messages: new MessageReceiver(),
  bind: bind("bind", "int, void *, unsigned int"),
  capset: bind("capset", "void *, void *"),
  chroot: bind("chroot", "void *"),
  connect: bind("connect", "int, void *, unsigned int"),
  prctl: bind("prctl", "int, unsigned long, unsigned long, unsigned long, unsigned long"),
  dup3: bind("dup3", "int, int, int"),
  fcntl: bind("fcntl", "int, int, int"),
  flock: bind("flock", "int, int"),
  initgroups: bind("initgroups", "const char *, uint32_t"),
  setgid: bind("setgid", "uint32_t"),
  setuid: bind("setuid", "uint32_t"),
  getScheduler: bind("sched_getscheduler", "int"),
  setScheduler: bind("sched_setscheduler", "int, int, void *"),
  ioctl: bind("ioctl", "int, unsigned long, void *"),
  setsockopt: bind("setsockopt", "int, int, int, void *, unsigned int"),
  setsockoptProgram: (fd: number, level: number, option: number, count: number, instructions: Buffer) =>
    setProgram(fd, level, option, { count, instructions }, koffi.sizeof(programType)),
  sendto: bind("sendto", "int, void *, size_t, int, void *, unsigned int"),
  socket: bind("socket", "int, int, int"),
  socketpair: bind("socketpair", "int, int, int, void *"),
  tcflush: bind("tcflush", "int, int"),
  tcgetattr: bind("tcgetattr", "int, void *"),
  tcsetattr: bind("tcsetattr", "int, int, void *"),
  /** Gives -1 when there is nothing to read, where node:fs would spend much longer on an error. */
  tryRead: self.func("intptr_t read(int, void *, size_t)") as (fd: number, bytes: Buffer, room: number) => number,
  cfmakeraw: self.func("void cfmakeraw(void *)") as (termios: Buffer) => void,
};

/** The start of struct passwd, which every C library lays out alike. */
const passwdType = koffi.struct("passwd", { name: "char *", password: "char *", uid: "uint32_t", gid: "uint32_t" });

export interface Account {
  name: string;
  uid: number;
  gid: number;
}

/** Asks the system's name service, by name or by number. */
export function findAccount(user: string | number): Account | undefined {
  const lookUp = self.func(typeof user === "string" ? "void *getpwnam(const char *)" : "void *getpwuid(uint32_t)");
  const entry: unknown = lookUp(user);
  if (!entry) return undefined;
  const { name, uid, gid } = koffi.decode(entry, passwdType) as Account;
  return { name, uid, gid };
}

// These constants are the same on x86, Arm and RISC-V, 32 and 64 bits alike.
export const AF_UNIX = 1;
export const AF_INET = 2;
export const AF_INET6 = 10;
export const AF_NETLINK = 16;
export const AF_PACKET = 17;
export const SOCK_STREAM = 1;
export const SOCK_DGRAM = 2;
export const SOCK_RAW = 3;
export const SOL_SOCKET = 1;
export const IPPROTO_IPV6 = 41;
export const NONBLOCK = 0o4000;
export const CLOEXEC = 0o2000000;

/** 32-bit fields of a C struct, in the machine's byte order. */
export function words(...values: number[]): Buffer {
  return Buffer.from(Uint32Array.from(values).buffer);
}
