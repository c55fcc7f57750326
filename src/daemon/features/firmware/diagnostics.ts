// Factory commands, and access to the NCP's memory.
import { invalid } from "../../../base/errors.js";
import { decode, fields, rest, u16, u32, utf8 } from "../../../radio/spinel/codec.js";
import { Command } from "../../../radio/spinel/frame.js";
import { P } from "../../../radio/spinel/properties.js";
import type { Ncp } from "../../ncp/ncp.js";

/** A longer reply may not fit the NCP's transmit buffer. */
const MAX_MEMORY_BYTES = 1024;
const memory = fields({ address: u32, count: u16, bytes: rest });

export function runFactoryCommand(ncp: Ncp, line: string): Promise<string> {
  return ncp.run(async (session) => decode(utf8, (await session.set(P.diagnostics, line)).value));
}

function accessMemory(ncp: Ncp, command: number, address: number, count: number, bytes: Buffer): Promise<Buffer> {
  if (count < 1 || count > MAX_MEMORY_BYTES) throw invalid(`1 to ${MAX_MEMORY_BYTES} bytes are possible, not ${count}`);
  return ncp.run(async (session) => {
    session.require({ needs: "PEEK_POKE" });
    return (await session.command(command, memory.write({ address, count, bytes }))).value;
  });
}

export async function peek(ncp: Ncp, address: number, count: number): Promise<Buffer> {
  return decode(memory, await accessMemory(ncp, Command.peek, address, count, Buffer.alloc(0))).bytes;
}

export async function poke(ncp: Ncp, address: number, bytes: Buffer): Promise<void> {
  await accessMemory(ncp, Command.poke, address, bytes.length, bytes);
}
