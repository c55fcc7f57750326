import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";

/** The files below a directory, relative to it. */
export function filesIn(directory: string): string[] {
  return fs
    .readdirSync(directory, { recursive: true, encoding: "utf8" })
    .filter((path) => fs.lstatSync(join(directory, path)).isFile())
    .sort();
}

/** The directory that becomes a package. Paths are those of the installed system. */
export class Tree {
  constructor(readonly root: string) {}

  directory(path: string): void {
    fs.mkdirSync(join(this.root, path), { recursive: true });
  }

  write(path: string, content: string | Buffer, mode: number = 0o644): void {
    this.directory(dirname(path));
    fs.writeFileSync(join(this.root, path), content, { mode });
  }

  compress(path: string, content: string | Buffer): void {
    this.write(`${path}.gz`, gzipSync(content, { level: 9 }));
  }

  /** A script stays a program, and nothing else becomes one. */
  copy(source: string, path: string): void {
    const content = fs.readFileSync(source);
    this.write(path, content, content.toString("latin1", 0, 2) === "#!" ? 0o755 : 0o644);
  }

  link(path: string, target: string): void {
    this.directory(dirname(path));
    fs.symlinkSync(target, join(this.root, path));
  }
}
