import { once } from "node:events";
import { mkdirSync, readdirSync, rmSync } from "node:fs";
import { connect, createServer, type Socket } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Cancel } from "../../base/clock.js";
import { attempt, causeOf, WpanError } from "../../base/errors.js";
import { Topic } from "../../base/topic.js";
import type { Medium, Transmission } from "./medium.js";

const SUFFIX = ".node";
const MAX_BACKLOG = 1024 * 1024;

/** For nodes in several processes or namespaces. Each listens on a socket in one directory, and writes to the others. */
export class DirectoryMedium implements Medium {
  readonly #air = new Topic<Transmission>();
  readonly #peers = new Map<string, Socket>();
  readonly #server = createServer((socket) => {
    createInterface(socket)
      .on("error", () => undefined)
      .on("line", (line) => {
        try {
          this.#air.emit(JSON.parse(line) as Transmission);
        } catch {
          socket.destroy();
        }
      });
  });

  private constructor(
    private readonly directory: string,
    private readonly ownFile: string,
  ) {}

  static async open(directory: string, name: string): Promise<DirectoryMedium> {
    const medium = new DirectoryMedium(directory, name + SUFFIX);
    const path = join(directory, medium.ownFile);
    try {
      mkdirSync(directory, { recursive: true, mode: 0o700 });
      rmSync(path, { force: true });
      await once(medium.#server.listen(path), "listening");
    } catch (error) {
      throw new WpanError("LinkDown", `cannot make ${path}: ${causeOf(error)}; name a writable directory with sim:DIR`);
    }
    return medium;
  }

  send(transmission: Transmission): void {
    if (transmission.kind !== "packet") this.#findPeers();
    const line = `${JSON.stringify(transmission)}\n`;
    for (const peer of this.#peers.values()) if (peer.writableLength < MAX_BACKLOG) peer.write(line);
  }

  listen(listener: (transmission: Transmission) => void): Cancel {
    return this.#air.on(listener);
  }

  close(): void {
    this.#server.close();
    for (const peer of this.#peers.values()) peer.end();
  }

  #findPeers(): void {
    // A chroot hides the directory, which leaves the peers that are known already.
    for (const file of attempt(() => readdirSync(this.directory)) ?? []) {
      if (!file.endsWith(SUFFIX) || file === this.ownFile || this.#peers.has(file)) continue;
      const peer = connect(join(this.directory, file)).on("error", () => undefined);
      this.#peers.set(file, peer.on("close", () => this.#peers.delete(file)).resume());
    }
  }
}
