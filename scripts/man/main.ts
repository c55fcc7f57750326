// Writes the man pages into dist/man.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, parse } from "node:path";
import { MAN_PAGES } from "../../src/bin/install/files.js";
import { readVersion } from "../version.js";
import { configPage, daemonPage } from "./daemon.js";
import { type Page, renderPage } from "./roff.js";
import { controlPage } from "./wpanctl.js";

async function main(): Promise<void> {
  const pages: Record<(typeof MAN_PAGES)[number], Page> = {
    "man1/wpanctl.1": await controlPage(),
    "man5/wpand.conf.5": configPage(),
    "man8/wpand.8": daemonPage(),
  };
  for (const file of MAN_PAGES) {
    const path = join("dist/man", file);
    const { name, ext } = parse(file);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, renderPage(name, ext.slice(1), readVersion(".").text, pages[file]));
  }
}

void main();
