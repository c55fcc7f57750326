import type { Cancel } from "./clock.js";

/** One typed event. */
export class Topic<T = void> {
  /** Receives a listener's exception. The other listeners still run, and `emit` does not throw. */
  static onListenerError = (error: unknown): void =>
    process.emitWarning(error instanceof Error ? error : String(error));

  // Replaced, never edited, so that a listener may subscribe or leave during an emit.
  #listeners: readonly ((value: T) => void)[] = [];

  on(listener: (value: T) => void): Cancel {
    this.#listeners = [...this.#listeners, listener];
    return () => {
      this.#listeners = this.#listeners.filter((other) => other !== listener);
    };
  }

  emit(value: T): void {
    for (const listener of this.#listeners) {
      try {
        listener(value);
      } catch (error) {
        Topic.onListenerError(error);
      }
    }
  }
}
