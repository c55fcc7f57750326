#!/usr/bin/env node
import { publicWords, wpanctl } from "../cli/main.js";
import { nameProcess } from "./process-name.js";

const args = process.argv.slice(2);
nameProcess(publicWords(args));
// Once all output has left, exiting outright spares the milliseconds that Node.js takes to free its memory.
void wpanctl(args).then((status) => process.once("beforeExit", () => process.exit(status)));
