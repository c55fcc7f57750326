// Datasets in the hex form that Home Assistant and ot-ctl exchange. No message here repeats the input, which holds keys.
import { addAbortSignal } from "node:stream";
import { invalid, messageOf, naming, WpanError } from "../base/errors.js";
import { parseHexLines } from "../base/hex-file.js";
import { MAX_SCRIPT_BYTES, readLines, splitLines } from "../base/script.js";
import { decodeDataset } from "../thread/dataset.js";
import { writePrivate } from "./private-file.js";

export function parseTlvs(lines: readonly string[]): Buffer {
  const tlvs = parseHexLines(lines);
  if (tlvs.length === 0)
    throw invalid('it holds no dataset; give the hex that "dataset export" or "ot-ctl dataset active -x" prints');
  decodeDataset(tlvs);
  return tlvs;
}

async function readStandardInput(signal?: AbortSignal): Promise<Buffer> {
  const { stdin } = process;
  // In the shell and in a piped script, standard input carries the commands.
  if (stdin.isTTY || stdin.readableDidRead) throw invalid("give the dataset in hex, with --file, or through a pipe");
  let bytes = Buffer.alloc(0);
  try {
    for await (const chunk of signal ? addAbortSignal(signal, stdin) : stdin) {
      bytes = Buffer.concat([bytes, chunk as Buffer]);
      if (bytes.length > MAX_SCRIPT_BYTES) break;
    }
  } catch (error) {
    signal?.throwIfAborted();
    throw error;
  }
  return bytes;
}

/** From the words of the command line, from a file, or else from standard input. */
export async function readTlvs(words: string[], file: string | undefined, signal?: AbortSignal): Promise<Buffer> {
  if (words.length > 0 && file !== undefined) throw invalid("give the dataset in hex or with --file, not both");
  if (file !== undefined && file !== "-") {
    const lines = readLines(file);
    return naming(file, () => parseTlvs(lines));
  }
  const text = words.join(" ");
  if (words.length > 0 && text !== "-") {
    if (/^[^#]*(\/|\.[a-f]*[g-z])/i.test(text))
      throw invalid("the dataset is not in hex; to read it from a file, use --file");
    return parseTlvs(text.split("\n"));
  }
  const bytes = await readStandardInput(signal);
  return naming("standard input", () => parseTlvs(splitLines(bytes)));
}

export function writeTlvs(path: string, tlvs: Buffer): void {
  try {
    writePrivate(path, `${tlvs.toString("hex")}\n`);
  } catch (error) {
    throw new WpanError("Failure", `cannot write ${path}: ${messageOf(error)}`);
  }
}
