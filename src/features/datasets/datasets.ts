import type { Core } from "../core.js";

export class Datasets {
  constructor(readonly core: Core) {}
}
