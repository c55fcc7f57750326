import type { Core } from "../core.js";

export class Meshcop {
  constructor(readonly core: Core) {}
}
