import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { type LockedPackage, lockedPackages } from "../../scripts/lock-file.js";

/** npm files what it has fetched under its hash. */
function cachedTarball(cache: string, { integrity }: LockedPackage) {
  const [algorithm, digest] = integrity.split("-");
  const hash = Buffer.from(digest!, "base64").toString("hex");
  return join(cache, "_cacache/content-v2", algorithm!, hash.slice(0, 2), hash.slice(2, 4), hash.slice(4));
}

/**
 * A registry on loopback that has the versions of package-lock.json, from the cache that `npm ci` has filled.
 * With `npm --offline`, a range would resolve to whatever is newest, which that cache may lack.
 */
export async function startRegistry() {
  const cache = execFileSync("npm", ["config", "get", "cache"], { encoding: "utf8" }).trim();
  const packages = lockedPackages();
  const server = createServer((request, response) => {
    const [name, version] = decodeURIComponent(request.url!.slice(1)).split("/-/");
    const entries = packages.filter((entry) => entry.name === name);
    if (version === undefined) {
      const versions = entries.map((entry): [string, object] => {
        const dist = { integrity: entry.integrity, tarball: `${url}${entry.name}/-/${entry.version}` };
        return [entry.version, { ...entry, dist }];
      });
      response.end(JSON.stringify({ name, versions: Object.fromEntries(versions) }));
      return;
    }
    const file = entries.filter((entry) => entry.version === version).map((entry) => cachedTarball(cache, entry))[0];
    if (file !== undefined && existsSync(file)) response.end(readFileSync(file));
    else response.writeHead(404, "not in npm's cache; run npm ci").end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url: string = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  return { url, close: () => void server.close() };
}
