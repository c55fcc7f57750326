import type { Core } from "../core.js";

export class Addressing {
  constructor(readonly core: Core) {}
}
