#!/usr/bin/env node
import { publicWords, wpanctl } from "../cli/main.js";
import { nameProcess } from "./daemon/program.js";

const args = process.argv.slice(2);
nameProcess(publicWords(args));
void wpanctl(args).then((status) => (process.exitCode = status));
