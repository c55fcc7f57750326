// Getting a network's credentials from a commissioner, with a PSKd.
import { awaitedLater, waitFor } from "../../../base/async.js";
import { type ErrorCode, hasCode, messageOf, WpanError } from "../../../base/errors.js";
import { P } from "../../../radio/spinel/properties.js";
import type { Session } from "../../../radio/spinel/session.js";
import { Status } from "../../../radio/spinel/status.js";
import { checkDiscerner, checkPskd, type Discerner } from "../../../thread/commissioning.js";
import { attachByFields } from "../../ncp/attach.js";
import { adoptSingleFields } from "../../ncp/dataset.js";
import { raiseInterface } from "../../ncp/lifecycle.js";
import type { Ncp } from "../../ncp/ncp.js";
import { acceptNetwork, replacingNetwork, requireUnassociated, untilAttached } from "../../ncp/provisioning.js";
import { setAndKeep } from "../../ncp/settings.js";

/** Both end before the minute after which wpantund's clients give up. */
const JOINER_TIMEOUT_MS = 50_000;
const ATTACH_TIMEOUT_MS = 50_000;
/** The longest value of the Vendor SW Version TLV. */
const MAX_VERSION_LENGTH = 16;

const FAILURES = new Map<number, [ErrorCode, string]>([
  [
    Status.joinSecurity,
    ["JoinerSecurity", "the commissioner did not accept the PSKd; check that both sides have the same"],
  ],
  [
    Status.joinNoPeers,
    ["JoinerNoPeers", "no network in range lets this joiner in; start a commissioner and add the joiner there"],
  ],
  [
    Status.joinTimeout,
    ["JoinerTimeout", "the commissioner stopped answering; check the PSKd and the signal, and try again"],
  ],
]);

export interface JoinerOptions {
  pskd: string;
  /** Provisioning URL, vendor name, model, software version and vendor data. */
  details: string[];
  discerner?: Discerner;
  /** Return once the joiner has started. */
  inBackground: boolean;
}

/** With no software version given the firmware takes its own, and since 2026 refuses to start if that is too long. */
async function requestJoin(session: Session, pskd: string, details: string[]): Promise<void> {
  const request = (given: string[]): Promise<unknown> =>
    session.set(P.joinerStart, { start: true, pskdAndDetails: [pskd, ...given] });
  await request(details).catch((error: unknown) => {
    const [url = "", name = "", model = "", version = "", ...data] = details;
    if (version !== "" || !hasCode(error, "NcpInvalidArgument")) throw error;
    const own = (session.client.latest(P.firmwareVersion) ?? "").replace(/^[^/]*\//, "");
    return request([url, name, model, own.slice(0, MAX_VERSION_LENGTH), ...data]);
  });
}

export class Joiner {
  /** The length for the next discerner value that is set. */
  discernerLength = 0;
  #isRunning = false;

  constructor(private readonly ncp: Ncp) {}

  setDiscerner(discerner?: Discerner): Promise<void> {
    return setAndKeep(
      this.ncp,
      P.joinerDiscerner,
      discerner ? checkDiscerner(discerner) : { length: 0, value: undefined },
      "network",
    );
  }

  async start(options: JoinerOptions): Promise<void> {
    const { ncp } = this;
    checkPskd(options.pskd);
    if (options.discerner) await this.setDiscerner(options.discerner);
    await new Promise<void>((resolve, reject) => {
      const finished = ncp.run(async (session) => {
        session.require(P.joinerStart);
        requireUnassociated(ncp);
        this.#isRunning = true;
        try {
          await replacingNetwork(ncp, session, () => this.#commission(session, options, resolve));
        } finally {
          this.#isRunning = false;
        }
      });
      finished.then(resolve, reject);
      if (options.inBackground) finished.catch((error: unknown) => ncp.log.warn(`joiner: ${messageOf(error)}`));
    });
  }

  async stop(): Promise<void> {
    (await this.ncp.ready()).require(P.joinerStart);
    if (!this.#isRunning) return;
    this.ncp.supervisor.recover(new WpanError("Canceled", "the joiner was stopped"));
    await this.ncp.ready();
  }

  async attach(inBackground: boolean): Promise<void> {
    requireUnassociated(this.ncp);
    await attachByFields(this.ncp);
    if (!inBackground) await untilAttached(this.ncp, await this.ncp.ready(), ATTACH_TIMEOUT_MS);
  }

  async #commission(
    session: Session,
    { pskd, details, inBackground }: JoinerOptions,
    answer: () => void,
  ): Promise<void> {
    const { ncp } = this;
    const error = (): WpanError => new WpanError("JoinerTimeout", `no result within ${JOINER_TIMEOUT_MS / 1000} s`);
    const verdict = awaitedLater(
      waitFor<number>(
        (resolve) =>
          ncp.client.notices.on(
            (status) => status >= Status.joinFailure && status <= Status.joinSuccess && resolve(status),
          ),
        session.signal,
        { clock: ncp.clock, ms: JOINER_TIMEOUT_MS, error },
      ),
    );
    await raiseInterface(session);
    await requestJoin(session, pskd, details);
    if (inBackground) answer();
    const status = await verdict;
    if (status !== Status.joinSuccess)
      throw new WpanError(...(FAILURES.get(status) ?? ["JoinerFailed", "commissioning failed"]));
    await adoptSingleFields(ncp, session);
    await acceptNetwork(ncp, session, []);
  }
}
