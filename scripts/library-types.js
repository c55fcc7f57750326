// Points the library's declarations at an unchecked copy of dbus-next's. Those do not compile, which would fail every
// project that imports the library without skipLibCheck.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";

const LIBRARY = "dist/lib";
const COPY = join(LIBRARY, "dbus-next");
const [licence, declarations] = ["LICENSE", "dist/index.d.mts"].map((file) =>
  readFileSync(join("node_modules/dbus-next", file), "utf8"),
);

for (const file of readdirSync(LIBRARY, { recursive: true }).filter((name) => name.endsWith(".d.ts"))) {
  const path = join(LIBRARY, file);
  writeFileSync(path, readFileSync(path, "utf8").replaceAll('"dbus-next"', `"./${relative(dirname(path), COPY)}.js"`));
}
writeFileSync(`${COPY}.d.ts`, `// @ts-nocheck\n/*\n${licence}*/\n${declarations}`);
