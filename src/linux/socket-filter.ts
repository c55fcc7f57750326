// Classic BPF (filter(7)), so that the kernel wakes us only for the packets that we want.
import { libc, SOL_SOCKET, words } from "./libc.js";

const SO_ATTACH_FILTER = 26;
const Op = { loadByte: 0x30, and: 0x54, jumpIfAbove: 0x25, jumpIfAtLeast: 0x35, finish: 0x06 };
/** Offsets from here count from the IPv6 header, wherever the socket's data begins. */
const SKF_NET_OFF = -0x100000;
const WHOLE_PACKET = 0xffff;

/** A byte of the IPv6 packet, masked, lies in a range. */
export interface ByteTest {
  at: number;
  mask?: number;
  min: number;
  max?: number;
}

function instruction(code: number, operand: number, ifTrue: number = 0, ifFalse: number = 0): Buffer {
  return words(code | (ifTrue << 16) | (ifFalse << 24), operand);
}

/** The socket then gets only packets that pass every test. */
export function filterSocket(fd: number, tests: readonly ByteTest[]): void {
  const program = tests.flatMap(({ at, mask = 0xff, min, max = min }, position) => {
    const toRefusal = 4 * (tests.length - position - 1) + 1;
    return [
      instruction(Op.loadByte, SKF_NET_OFF + at),
      instruction(Op.and, mask),
      instruction(Op.jumpIfAtLeast, min, 0, toRefusal + 1),
      instruction(Op.jumpIfAbove, max, toRefusal, 0),
    ];
  });
  program.push(instruction(Op.finish, WHOLE_PACKET), instruction(Op.finish, 0));
  libc.setsockoptProgram(fd, SOL_SOCKET, SO_ATTACH_FILTER, program.length, Buffer.concat(program));
}
