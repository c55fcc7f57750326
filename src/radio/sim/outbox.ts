// The firmware's two queues towards the host. In each, a frame that cannot be sent stays first and blocks the rest.
import type { Frame } from "../spinel/frame.js";
import type { Property } from "../spinel/property.js";

/** One for each TID but 0. */
const MAX_REPLIES = 15;

/** Builds a frame when its turn comes. Nothing if it cannot be sent. */
type Builder = () => Frame | undefined;

export class Outbox {
  #replies: { tid: number; build: Builder | undefined }[] = [];
  readonly #notifications = new Map<number, Builder>();

  constructor(private readonly send: (frame: Frame) => void) {}

  /** It replaces a waiting reply with the same TID, unless the queue is full. */
  addReply(tid: number, build: Builder): void {
    if (this.#replies.length >= MAX_REPLIES) return;
    for (const reply of this.#replies) if (reply.tid === tid) reply.build = undefined;
    this.#replies.push({ tid, build });
  }

  addNotification({ id }: Property, build: Builder): void {
    this.#notifications.set(id, build);
  }

  /** Drops the waiting notifications of these properties. */
  mute(ids: readonly number[]): void {
    for (const id of ids) this.#notifications.delete(id);
  }

  flush(): void {
    for (let next = this.#replies[0]; next; next = this.#replies[0]) {
      const frame = next.build?.();
      if (next.build && !frame) return;
      this.#replies.shift();
      if (frame) this.send(frame);
    }
    for (const [id, build] of this.#notifications) {
      const frame = build();
      if (!frame) return;
      this.#notifications.delete(id);
      this.send(frame);
    }
  }

  clear(): void {
    this.#replies = [];
    this.#notifications.clear();
  }
}
