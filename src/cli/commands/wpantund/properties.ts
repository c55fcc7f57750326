import type { Command } from "commander";
import { statusOf } from "../../../api/index.js";
import { hasCode, invalid, toWpanError } from "../../../base/errors.js";
import { parseHex } from "../../../base/parse.js";
import { excerpt, printable } from "../../../base/text.js";
import { action, define, type Family, type Run } from "../../command.js";
import { describeError, exitStatusOf } from "../../output.js";
import { renderValue } from "../../render/values.js";
import type { Session } from "../../session.js";

async function get(run: Run<{ all?: boolean; valueOnly?: boolean }>, asked: string[]): Promise<unknown> {
  const { wpan, out, options, session } = run;
  if (options.all && asked.length > 0) throw invalid("give --all or names, not both");
  const names = asked.length > 0 ? asked : ((await wpan.get("", run)) as string[]);
  const results: Record<string, unknown> = {};
  for (const name of names) {
    try {
      const value = await wpan.call("PropGet", { name }, run);
      out.say(`${options.valueOnly ? "" : `${printable(name)} = `}${renderValue("v", value)}`);
      results[name] = value;
    } catch (thrown) {
      const error = toWpanError(thrown);
      // In the whole list, a value that this node does not have, such as a leader's parent, is no failure.
      if (asked.length === 0 && (error.spinelStatus !== undefined || error.code === "NotSupported")) continue;
      if (run.signal.aborted || hasCode(error, "InterfaceNotFound", "Timeout", "LinkDown", "NcpFatal")) throw error;
      session.exitStatus = exitStatusOf(error);
      if (!out.isJson) out.fail(error, `${name}: ${error.message} (${statusOf(error).number})`);
      results[excerpt(name)] = { error: describeError(error) };
    }
  }
  return results;
}

function update(command: Command, session: Session, verb: "set" | "insert" | "remove"): void {
  command
    .argument("<name>")
    .argument("[value]")
    .option("-d, --data", "the value is bytes in hex")
    .option("-s, --string", "the value is text (the default)")
    .option("-v, --value <value>", "the value, for one that starts with a dash")
    .action(
      action(session, (run: Run<{ data?: boolean; value?: string }>, name: string, argument?: string) => {
        const { data, value = argument } = run.options;
        if (value === undefined || (argument !== undefined && run.options.value !== undefined))
          throw invalid("exactly one value is needed");
        return run.wpan[verb](name, data ? parseHex(value) : value, run);
      }),
    );
}

export const propertyCommands: Family = (program, session) => {
  define(program, ["getprop", "get"], "read properties; all of them when none is named")
    .argument("[names...]")
    .option("-a, --all", "read all properties")
    .option("-v, --value-only", "print the value without the name")
    .action(action(session, get));
  update(define(program, ["setprop", "set"], "set a property"), session, "set");
  update(define(program, ["insertprop", "insert", "add"], "add an item to a list property"), session, "insert");
  update(define(program, ["removeprop", "remove"], "remove an item from a list property"), session, "remove");
};
