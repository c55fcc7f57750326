// Runs before each program, and loads its files from V8's code cache, which spares compiling them at every start.
// A cache is only good for the very binary of Node.js that wrote it, so none is shipped: the build and the Debian
// package write theirs on the machine, by running each program once with WPAND_WRITE_CODE_CACHE set.
import { mkdirSync, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { Script } from "node:vm";

type Wrapper = (exports: unknown, load: NodeJS.Require, module: NodeJS.Module, file: string, folder: string) => void;

const { size, mtimeMs } = statSync(process.execPath);
const directory = join(__dirname, "../../.code-cache", `${process.version}-${size}-${Math.floor(mtimeMs)}`);

function readCache(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}

// eslint-disable-next-line @typescript-eslint/no-deprecated -- Node.js 20 has no other hook for require().
const loaders = require.extensions;
loaders[".cjs"] = (module, file): void => {
  if (!file.startsWith(`${__dirname}/`)) return void loaders[".js"](module, file);
  // The file's name has a hash of its content. V8 itself passes over a cache that was written under other flags.
  const cache = join(directory, basename(file));
  const source = `(function (exports, require, module, __filename, __dirname) {${readFileSync(file, "utf8")}\n})`;
  const script = new Script(source, { filename: file, cachedData: readCache(cache) });
  if (process.env.WPAND_WRITE_CODE_CACHE) {
    process.on("exit", () => {
      mkdirSync(directory, { recursive: true });
      writeFileSync(`${cache}.${process.pid}`, script.createCachedData());
      renameSync(`${cache}.${process.pid}`, cache);
    });
  }
  (script.runInThisContext() as Wrapper)(module.exports, require, module, file, __dirname);
};
