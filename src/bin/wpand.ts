#!/usr/bin/env node
import { setFlagsFromString } from "node:v8";

// These must come before the daemon's code fills the heap. The first stops a burst of collections some seconds after
// the start. The second keeps the young generation at its first size, which is ample: a packet allocates nothing.
setFlagsFromString("--no-memory-reducer-for-small-heaps");
setFlagsFromString("--semi-space-growth-factor=1");

void import("./daemon/main.js").then(async ({ runDaemon }) => process.exit(await runDaemon(process.argv.slice(2))));
