import { invalid } from "./errors.js";
import { parseChoice, parseInteger } from "./parse.js";

/** Syslog's priorities, in order. */
const PRIORITIES = [
  ["emerg"],
  ["alert"],
  ["crit"],
  ["err", "error"],
  ["warning", "warn"],
  ["notice"],
  ["info"],
  ["debug"],
] as const;
export const PRIORITY_OF = { error: 3, warn: 4, notice: 5, info: 6, debug: 7 } as const;
const ALL_PRIORITIES = 0xff;
const WORDS = [
  [ALL_PRIORITIES, "all"] as const,
  ...PRIORITIES.map((names, priority) => [1 << priority, ...names] as const),
];

/** Which priorities are logged: by default, notice and above. */
export class LogMask {
  bits = 0x3f;
  /** While it is set, this priority and all above it are logged, whatever the bits say. */
  threshold: number | undefined;

  has(priority: number): boolean {
    return this.threshold === undefined ? (this.bits & (1 << priority)) !== 0 : priority <= this.threshold;
  }

  /** Takes a mask, a priority from 3 to 7, or words such as `all -info -debug`, which change the present mask. */
  apply(text: string): void {
    if (/^\s*\d/.test(text)) {
      const number = parseInteger(text, 0, 0xffffffff);
      // As a mask, 3 to 7 would hold only priorities above `err`, at which nothing is logged. So they are a priority.
      const isPriority = number >= PRIORITY_OF.error && number <= PRIORITY_OF.debug && !/x/i.test(text);
      this.bits = isPriority ? (2 << number) - 1 : number & ALL_PRIORITIES;
      return;
    }
    const words = text.split(/[\s,]+/).filter((word) => word !== "");
    if (words.length === 0) throw invalid('a mask looks like "all -info -debug"');
    this.bits = words.reduce((bits, word) => {
      const named = parseChoice<number>(word.replace(/^[+-]/, ""), WORDS);
      return word.startsWith("-") ? bits & ~named : bits | named;
    }, this.bits);
  }

  toString(): string {
    return PRIORITIES.map(([name], priority) => (this.has(priority) ? `${name} ` : "")).join("");
  }
}
