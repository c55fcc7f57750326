#!/usr/bin/env node
import { wpanctl } from "../cli/main.js";

// Every user can read the process list, and the arguments may hold a key or a PSKd.
process.title = "wpanctl";
void wpanctl(process.argv.slice(2)).then((status) => (process.exitCode = status));
