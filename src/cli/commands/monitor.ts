import type { Value, WpanEvent } from "../../api/index.js";
import { printable, printableJson } from "../../base/text.js";
import { action, define, type Family, type Run } from "../command.js";
import { jsonValue } from "../render/values.js";

const oneLine = (value: Value): string => printableJson(jsonValue(value));

/** wpantund's properties go by their own names, and the rest by interface and member. */
function titleOf({ source, name }: { source: string; name: string }): string {
  return printable(name.includes(":") ? name : `${source.slice(source.lastIndexOf(".") + 1)}.${name}`);
}

export function renderEvent(event: WpanEvent, interfaceName: string): string {
  switch (event.kind) {
    case "daemon":
      return event.isRunning ? `watching ${interfaceName}` : `the daemon of ${interfaceName} has gone; waiting for it`;
    case "lost":
      return `${event.count} events were lost, since the output is read too slowly`;
    case "property":
      return `${titleOf(event)} = ${oneLine(event.value)}`;
    case "signal": {
      const args = Object.entries(event.args).map(([name, value]) => `${printable(name)}=${oneLine(value)}`);
      return `${titleOf(event)}(${args.join(", ")})`;
    }
  }
}

function isWanted(event: WpanEvent, words: string[]): boolean {
  if (words.length === 0 || !("name" in event)) return true;
  return words.some((word) => titleOf(event).toLowerCase().includes(word.trim().toLowerCase()));
}

function timeOfDay(time: Date): string {
  return `${time.toTimeString().slice(0, 8)}.${String(time.getMilliseconds()).padStart(3, "0")}`;
}

async function monitor({ wpan, out, signal, session }: Run<object>, words: string[]): Promise<unknown> {
  let hasStarted = false;
  const releaseSignals = session.catchSignals();
  try {
    for await (const event of wpan.events({ signal })) {
      hasStarted = true;
      if (!isWanted(event, words)) continue;
      const time = new Date();
      out.say(`${timeOfDay(time)} ${renderEvent(event, wpan.interfaceName)}`);
      out.result({ time: time.toISOString(), ...event });
    }
  } catch (error) {
    if (!hasStarted || !signal.aborted) throw error;
  } finally {
    releaseSignals();
  }
  return { time: new Date().toISOString(), kind: "end" };
}

export const monitorCommands: Family = (program, session) => {
  define(program, ["monitor"], "print each property change and signal until interrupted, or until --timeout")
    .argument("[words...]", "only the events that have one of these in their name")
    .action(action(session, monitor, { isEndless: true }));
};
