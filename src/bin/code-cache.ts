// Loads a program's files from V8's code cache, which spares compiling them at every start. The build makes `load` the
// programs' `require`. A cache is only good for the very binary of Node.js that wrote it, so none is shipped: the build
// and the Debian package write theirs on the machine, by running each program once with WPAND_WRITE_CODE_CACHE set.
import { mkdirSync, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import type * as V8 from "node:v8";
import { Script } from "node:vm";

interface Module {
  exports: unknown;
}
type Wrapper = (exports: unknown, require: typeof load, module: Module, file: string, folder: string) => void;

const { size, mtimeMs } = statSync(process.execPath);
const directory = `${__dirname}/../../.code-cache/${process.version}-${size}-${Math.floor(mtimeMs)}`;
const loaded = new Map<string, Module>();

/** A file's name has a hash of its content. V8 itself passes over a cache that was written under other flags. */
function readCache(name: string): Buffer | undefined {
  try {
    return readFileSync(`${directory}/${name}`);
  } catch {
    return undefined;
  }
}

/**
 * A cache holds only the functions that have been compiled, and the run that writes it has no bus to talk to. So all of
 * wpanctl's are compiled at once. In the daemon, those that never run would take memory for good.
 */
function compileForCache(name: string, source: string, filename: string): Script {
  // Loading node:v8 takes some milliseconds, which other runs must not pay.
  const { setFlagsFromString } = module.require("node:v8") as typeof V8;
  if (name.startsWith("wpanctl")) setFlagsFromString("--no-lazy");
  const script = new Script(source, { filename });
  setFlagsFromString("--lazy");
  process.on("exit", () => {
    const unfinished = `${directory}/${name}.${process.pid}`;
    mkdirSync(directory, { recursive: true });
    writeFileSync(unfinished, script.createCachedData());
    renameSync(unfinished, `${directory}/${name}`);
  });
  return script;
}

export function load(id: string): unknown {
  if (!id.startsWith("./")) return module.require(id);
  const known = loaded.get(id);
  if (known) return known.exports;
  const name = id.slice("./".length);
  const filename = `${__dirname}/${name}`;
  const source = `(function (exports, require, module, __filename, __dirname) {${readFileSync(filename, "utf8")}\n})`;
  const script = process.env.WPAND_WRITE_CODE_CACHE
    ? compileForCache(name, source, filename)
    : new Script(source, { filename, cachedData: readCache(name) });
  const own: Module = { exports: {} };
  (script.runInThisContext() as Wrapper)(own.exports, load, own, filename, __dirname);
  loaded.set(id, own);
  return own.exports;
}
