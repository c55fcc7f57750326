#!/usr/bin/env node
import { runDaemon } from "./daemon/main.js";

void runDaemon(process.argv.slice(2)).then((status) => process.exit(status));
