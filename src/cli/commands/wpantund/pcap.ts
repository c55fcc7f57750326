import { closeSync, writeFileSync } from "node:fs";
import { causeOf, errnoOf, invalid } from "../../../base/errors.js";
import { PCAP_HEADER, pcapRecord } from "../../../thread/pcap.js";
import { action, define, type Family, type Run } from "../../command.js";
import { createPrivate } from "../../private-file.js";

const STANDARD_OUTPUT = 1;

function create(path: string): number {
  try {
    return createPrivate(path);
  } catch (error) {
    throw invalid(`cannot write ${path}: ${causeOf(error)}`);
  }
}

async function capture(
  { wpan, out, options, signal, session }: Run<{ f?: boolean }>,
  path: string = "-",
): Promise<unknown> {
  const isFile = path !== "-";
  if (!isFile && out.isJson) throw invalid("with --json, name a file for the capture");
  if (!isFile && process.stdout.isTTY && !options.f)
    throw invalid("the capture is binary; name a file, pipe it to tshark, or give -f");
  let fd: number | undefined;
  let frames = 0;
  const write = (bytes: Buffer): void =>
    isFile ? writeFileSync(fd ?? STANDARD_OUTPUT, bytes) : void process.stdout.write(bytes);
  // The file is made only once the daemon has agreed, so that a refusal leaves an older capture alone.
  const onStart = (): void => {
    fd = isFile ? create(path) : STANDARD_OUTPUT;
    write(PCAP_HEADER);
    if (isFile) out.say("pcap: Capture started");
  };
  const releaseSignals = session.catchSignals();
  try {
    for await (const frame of wpan.capture({ signal, onStart })) {
      write(pcapRecord(frame));
      frames++;
    }
  } catch (error) {
    if (fd === undefined || !(signal.aborted || errnoOf(error) === "EPIPE")) throw error;
  } finally {
    releaseSignals();
    if (isFile && fd !== undefined) closeSync(fd);
  }
  if (isFile) out.say("pcap: Capture terminated");
  return { frames };
}

export const pcapCommands: Family = (program, session) => {
  define(program, ["pcap"], "capture the radio's frames until interrupted, or until --timeout")
    .argument("[file]", "a file or a named pipe; standard output by default")
    .option("-f", "write to a terminal all the same")
    .action(action(session, capture, { isEndless: true }));
};
