#!/usr/bin/env node
import { wpanctl } from "../cli/main.js";

void wpanctl(process.argv.slice(2)).then((status) => (process.exitCode = status));
