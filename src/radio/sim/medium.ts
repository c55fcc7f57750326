import type { Cancel } from "../../base/clock.js";
import { Topic } from "../../base/topic.js";

/** What a running node tells the others about itself. Bytes are in hex, so that it travels as JSON. */
export interface Presence {
  kind: "presence";
  node: string;
  dataset: string;
  isRouter: boolean;
  isLeader: boolean;
  mode: number;
  childTimeout: number;
  hasNamedBeacons: boolean;
  rloc16: number;
  /** Its prefixes and routes, as Spinel's own lists. */
  prefixes: string;
  routes: string;
  groups: string[];
  networkData: string;
}

export type Transmission =
  | Presence
  /** Asks every running node for its presence. */
  | { kind: "probe"; node: string }
  | { kind: "gone"; node: string }
  | { kind: "pending"; node: string; network: string; dataset: string }
  | { kind: "packet"; node: string; network: string; packet: string };

/** The air: every node hears every other, without loss or delay. */
export interface Medium {
  send(transmission: Transmission): void;
  listen(listener: (transmission: Transmission) => void): Cancel;
}

/** For nodes in one process. */
export class LocalMedium implements Medium {
  readonly #air = new Topic<Transmission>();

  send(transmission: Transmission): void {
    queueMicrotask(() => this.#air.emit(transmission));
  }

  listen(listener: (transmission: Transmission) => void): Cancel {
    return this.#air.on(listener);
  }
}
