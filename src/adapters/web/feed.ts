// Pushes readings to the open pages, as server-sent events.
import { Readable } from "node:stream";
import type { Cancel } from "../../base/clock.js";
import type { Daemon } from "../../daemon/daemon.js";
import { type Access, HEARTBEAT_MS, type Mesh, type Readings, type Topics, type Update } from "./protocol.js";
import { meshOf, readChannels, readJoining, readSharing, readStatus } from "./readings.js";
import { Source, type SourceOptions } from "./source.js";

/** For what the firmware does not announce, and for the same while a visitor waits for it. */
const [POLL_MS, EAGER_POLL_MS] = [5000, 1000];
const SURVEY_MS = 30_000;
/** The rest after a survey, in multiples of its length, so that a large mesh is left in peace most of the time. */
const SURVEY_REST = 3;
/** Readings that change within this time travel together. */
const BATCH_MS = 100;

type Sources = { [Name in Exclude<keyof Topics, "access">]: Source<Topics[Name]> };

export class Feed {
  readonly #sources: Sources;

  constructor(private readonly daemon: Daemon) {
    const { borderRouter, channels, meshcop, node } = daemon;
    /** A read would wait for an absent radio, and wake one that sleeps. */
    const ofRadio =
      <T>(read: (daemon: Daemon) => Promise<T>) =>
      (): Promise<T | undefined> =>
        node.isReady && daemon.state !== "offline:deep-sleep" ? read(daemon) : Promise.resolve(undefined);
    const source = <T>(options: Partial<SourceOptions<T>> & Pick<SourceOptions<T>, "read">): Source<T> =>
      new Source(daemon.clock, {
        restMs: () => POLL_MS,
        ...options,
        watch: (cue) => [this.#onStatus(cue), ...(options.watch?.(cue) ?? [])],
      });
    this.#sources = {
      status: source({ read: () => readStatus(daemon) }),
      health: source({
        read: () => daemon.health(),
        watch: (cue) => (borderRouter ? [borderRouter.changed.on(cue)] : []),
      }),
      channels: source({ read: ofRadio(readChannels), watch: (cue) => [channels.changed.on(cue)] }),
      joining: source({ read: ofRadio(readJoining), restMs: () => (this.#isAdmitting ? EAGER_POLL_MS : POLL_MS) }),
      sharing: source({ read: ofRadio(readSharing), watch: (cue) => [meshcop.ephemeralKey.changed.on(cue)] }),
      mesh: source<Mesh>({
        read: (signal, show) => this.#survey(signal, show),
        restMs: (tookMs) => Math.max(this.#isAdmitting ? 2 * EAGER_POLL_MS : SURVEY_MS, SURVEY_REST * tookMs),
      }),
    };
  }

  /** Has these read again soon, if a page is open. */
  refresh(...names: (keyof Sources)[]): void {
    for (const name of names) this.#sources[name].cue();
  }

  /** Lasts until `signal` aborts. For a page that reads slowly it holds only the latest of each reading. */
  open(access: Access, wantsMesh: boolean, signal: AbortSignal): Readable {
    const { clock } = this.daemon;
    let unsent: Readings = {};
    let cancelTimer: Cancel | undefined;
    let isFull = false;
    const sendIn = (ms: number): void => {
      cancelTimer?.();
      if (!signal.aborted) cancelTimer = clock.after(ms, send);
    };
    const send = (): void => {
      if (isFull) return;
      const update: Update = { now: Math.round(clock.now()), readings: unsent };
      unsent = {};
      sendIn(HEARTBEAT_MS);
      isFull = !stream.push(`data: ${JSON.stringify(update)}\n\n`);
    };
    const stream = new Readable({
      read() {
        if (isFull) sendIn(BATCH_MS);
        isFull = false;
      },
    });
    const add = (readings: Readings): void => {
      if (Object.keys(unsent).length === 0) sendIn(BATCH_MS);
      Object.assign(unsent, readings);
    };
    signal.addEventListener("abort", () => cancelTimer?.());
    add({ access: { value: access } });
    const names: (keyof Sources)[] = ["status", "health", "channels"];
    if (access.isPrivileged) names.push("joining", "sharing");
    if (wantsMesh) names.push("mesh");
    for (const name of names) this.#sources[name].subscribe((reading) => add({ [name]: reading }), signal);
    return stream;
  }

  get #isAdmitting(): boolean {
    return this.#sources.joining.latest?.isOn ?? false;
  }

  /** The daemon's own event comes with every request to the radio, so a read that it cued would cue the next. */
  #onStatus(cue: () => void): Cancel {
    const outline = (): string => JSON.stringify(readStatus(this.daemon));
    let known = outline();
    return this.daemon.lowpan.changed.on(() => {
      const [before, now] = [known, (known = outline())];
      if (before !== now) cue();
    });
  }

  async #survey(signal: AbortSignal, show: (mesh: Mesh) => void): Promise<Mesh | undefined> {
    const { daemon } = this;
    if (daemon.state !== "associated") return undefined;
    const map = await daemon.topology({
      mesh: true,
      signal,
      onProgress: ({ done, total, map }) => show({ ...meshOf(daemon, map, true), progress: { done, total } }),
    });
    return meshOf(daemon, map, false);
  }
}
