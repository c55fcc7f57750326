import { addressBytes } from "../../../thread/ipv6.js";
import { action, define, type Family } from "../../command.js";
import { byte, unsigned, word } from "../../parse.js";

export const backboneCommands: Family = (program, session) => {
  const bbr = define(program, ["bbr"], "control the backbone router");
  const settings = [
    ["enable", "take on the role", "State", "primary"],
    ["disable", "give it up", "State", "disabled"],
    ["register", "register its settings with the leader", "Register", "1"],
  ] as const;
  for (const [name, description, property, value] of settings) {
    define(bbr, [name], description).action(
      action(session, (run) => run.wpan.set(`Thread:BackboneRouter:${property}`, value, run)),
    );
  }
  define(bbr, ["jitter"], "set the most seconds to wait before registering")
    .argument("<seconds>", "0 to 255", byte("seconds"))
    .action(action(session, (run, seconds: number) => run.wpan.set("Thread:BackboneRouter:Jitter", seconds, run)));
  define(bbr, ["config"], "set its settings")
    .argument("<sequence>", "the sequence number", byte("sequence"))
    .argument("<delay>", "seconds within which nodes register anew", word("delay"))
    .argument("<timeout>", "seconds that a multicast registration lasts", unsigned("timeout"))
    .action(
      action(session, (run, sequence: number, delay: number, timeout: number) =>
        run.wpan.call("BackboneRouterConfig", { sequence, delay, timeout }, run),
      ),
    );

  define(program, ["mlr-reg"], "as the commissioner, register multicast groups with the backbone router")
    .argument("<groups...>", "up to 15 addresses, then optionally the seconds for which they last; 0 removes them")
    .action(
      action(session, async (run, args: string[]) => {
        const seconds = args.length > 1 && !args.at(-1)?.includes(":") ? args.at(-1) : undefined;
        const groups = args.slice(0, seconds === undefined ? undefined : -1).map(addressBytes);
        await run.wpan.call(
          "MlrRequest",
          { groups, hasTimeout: seconds !== undefined, timeout: unsigned("seconds")(seconds ?? "0") },
          run,
        );
        run.out.say("mlr-reg: Request sent successfully. The answer will be in Thread:Mlr:Response.");
      }),
    );
};
