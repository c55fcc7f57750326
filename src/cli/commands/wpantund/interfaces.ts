import { action, define, type Family, outputFor } from "../../command.js";
import { renderValue } from "../../render/values.js";

export const interfaceCommands: Family = (program, session) => {
  define(program, ["list", "ls"], "list the interfaces").action(
    action(session, async ({ out }) => {
      const interfaces = await (await session.connection()).list();
      for (const { name, connection } of interfaces) out.say(`${name} (${connection})`);
      return interfaces;
    }),
  );

  define(program, ["status", "wake"], "show the interface's state").action(
    action(session, async (run) => {
      const status = await run.wpan.call("Status", {}, run);
      run.out.say(`${run.wpan.interfaceName} => ${renderValue("a{sv}", status)}`);
      return status;
    }),
  );

  define(program, ["cd"], "choose the interface for later commands, or show it")
    .argument("[interface]")
    .action(async function (name?: string) {
      const out = outputFor(session, this);
      if (name === undefined) out.say(session.interfaceName);
      else session.interfaceName = (await session.interface(name)).interfaceName;
      out.result({ interface: session.interfaceName });
    });
};
