import type { Cancel } from "./clock.js";

/** One typed event. */
export class Topic<T = void> {
  // Replaced, never edited, so that a listener may subscribe or leave during an emit.
  #listeners: readonly ((value: T) => void)[] = [];

  on(listener: (value: T) => void): Cancel {
    this.#listeners = [...this.#listeners, listener];
    return () => {
      this.#listeners = this.#listeners.filter((other) => other !== listener);
    };
  }

  emit(value: T): void {
    for (const listener of this.#listeners) listener(value);
  }
}
