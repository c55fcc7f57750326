import type { Command } from "commander";
import type { Session } from "../session.js";

export function dnsCommands(program: Command, session: Session): void {
  void [program, session];
}
