import type { Core } from "../core.js";

export class Lowpan {
  constructor(readonly core: Core) {}
}
