import { P } from "../../../radio/spinel/properties.js";
import type { Property, Writable } from "../../../radio/spinel/property.js";
import type { Ncp } from "../../ncp/ncp.js";

/** Requests that a peer answers later, such as link metrics. The last answer of each kind is kept. */
export class PeerQueries {
  readonly #answers = new Map<Property, unknown>();

  constructor(private readonly ncp: Ncp) {
    for (const answer of [P.metricsReport, P.metricsResponse, P.metricsAck, P.mlrResponse]) {
      ncp.client.observe<unknown>(answer, (value) => this.#answers.set(answer, value));
    }
  }

  /** Forgets the last `answer` first, so that it cannot pass for the new one. */
  send<T>(request: Writable<T>, value: NoInfer<T>, answer?: Property): Promise<void> {
    return this.ncp.run(async (session) => {
      if (answer) this.#answers.delete(answer);
      await session.set(request, value);
    });
  }

  last<T>(answer: Property<T>): T | undefined {
    return this.#answers.get(answer) as T | undefined;
  }
}
