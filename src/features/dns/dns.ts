import type { Core } from "../core.js";

export class Dns {
  constructor(readonly core: Core) {}
}
