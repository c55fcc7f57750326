#!/usr/bin/env node
// Node.js has its own modules precompiled, but only for V8's default flags. So those that every start needs come first.
import "node:net";
import "node:os";
import "node:tty";
import "node:worker_threads";
import { setFlagsFromString } from "node:v8";
import { nameProcess } from "./process-name.js";

// These must come before the daemon's code fills the heap. The first stops a burst of collections some seconds after
// the start. The second keeps the young generation at its first size, which is ample: a packet allocates nothing.
setFlagsFromString("--no-memory-reducer-for-small-heaps");
setFlagsFromString("--semi-space-growth-factor=1");
// For so small a generation, waking other threads to help takes longer than collecting it.
setFlagsFromString("--no-parallel-scavenge");
// Node.js 20 optimizes so early that a few hundred calls cost more in compiling than in running. Later versions lack
// this flag.
if (process.versions.v8.startsWith("11.3.")) setFlagsFromString("--interrupt-budget=600000");

// The arguments show again once it is known which of them are secret.
nameProcess([]);
void import("./daemon/main.js").then(async ({ runDaemon }) => process.exit(await runDaemon(process.argv.slice(2))));
