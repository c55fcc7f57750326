import type { Topic } from "./topic.js";

/** The byte pipe to the NCP, as the layers above it see it. */
export interface BytePipe {
  /** The port with its line settings, for messages. */
  readonly description: string;
  /** What to try when the far end stays silent. */
  readonly advice: string;
  readonly isOpen: boolean;
  readonly opened: Topic;
  /** Carries the reason. */
  readonly closed: Topic<string>;
  /** Receives the first `length` bytes of a buffer that is reused after the call. */
  onData: (bytes: Buffer, length: number) => void;
  /** Never blocks and keeps no reference to `bytes`. Drops them when the pipe is closed or stalled. */
  write(bytes: Buffer, length: number): void;
  reopen(): void;
  /** Stays closed until `reopen`. */
  close(): void;
}
