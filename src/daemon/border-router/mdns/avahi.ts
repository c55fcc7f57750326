// A connection to avahi-daemon. Avahi withdraws all that a connection has published when it closes.
import { coalesce, Serial } from "../../../base/async.js";
import type { Clock } from "../../../base/clock.js";
import { hasCode, WpanError } from "../../../base/errors.js";
import { Topic } from "../../../base/topic.js";
import { Bus, BUS_NAME } from "../../../dbus/bus.js";
import { Message, MessageType } from "../../../dbus/message.js";
import { isMdnsHeard } from "../../../linux/multicast.js";
import type { InfraLink } from "../infra-link.js";
import type { Report, Run } from "../service.js";

export const ANY_PROTOCOL = -1;
const AVAHI = "org.freedesktop.Avahi";
const CALL_TIMEOUT_MS = 20_000;

type Kind = "Server" | "EntryGroup" | "RecordBrowser";

export class Avahi {
  /** The server, whose path is `/`, or an entry group has a new state. */
  readonly states = new Topic<{ path: string; state: number }>();
  /** The signals by which a record browser gives a record. */
  readonly records = new Topic<Message>();
  /** Calls take turns, since the bus lets a connection wait for only so many replies. */
  readonly turns = new Serial();

  private constructor(
    private readonly bus: Bus,
    /** Calls go to this unique name, so that none starts an Avahi that the administrator has stopped. */
    private readonly owner: string,
    readonly run: Run,
    readonly clock: Clock,
  ) {
    run.on(bus.messages, (message) => {
      const { sender, member, path } = message;
      if (message.type !== MessageType.SIGNAL || sender !== owner) return;
      if (member === "StateChanged") this.states.emit({ path, state: Number(message.body[0]) });
      if (member === "ItemNew") this.records.emit(message);
    });
  }

  /** The service is off while there is no Avahi, and the run ends when Avahi or the bus does. */
  static async need(run: Run, clock: Clock, infra: InfraLink): Promise<Avahi> {
    const bus = await Bus.connect();
    run.defer(() => bus.close());
    run.on(bus.closed, (error) => run.fail(error));
    const owner = await needOwner(bus, run);
    await bus.ask("AddMatch", "s", `type='signal',sender='${owner}',path='/',member='StateChanged'`);
    const avahi = new Avahi(bus, owner, run, clock);
    // An Avahi that hangs keeps its name on the bus. A call that it does not answer fails the run.
    run.on(
      infra.recheck,
      coalesce(() => avahi.call("Server", "/", "GetState")),
    );
    return avahi;
  }

  /** Throws `Duplicated` if this host has the name already. A fault that is not the call's own fails the run. */
  async call<T>(kind: Kind, path: string, member: string, signature: string = "", ...body: unknown[]): Promise<T> {
    const { bus, run, clock } = this;
    const message = new Message({
      destination: this.owner,
      path,
      interface: `${AVAHI}.${kind}`,
      member,
      signature,
      body,
    });
    const silence = (): WpanError => this.#fail("Avahi does not answer; restart avahi-daemon");
    const answer = await bus.exchange(message, run.signal, { clock, ms: CALL_TIMEOUT_MS, error: silence });
    if (answer.type !== MessageType.ERROR) return answer.body[0] as T;
    const reason = String(answer.body[0]);
    if (answer.sender === BUS_NAME) throw this.#fail(`cannot reach avahi-daemon: ${reason}`);
    if (answer.errorName === `${AVAHI}.NotPermittedError`)
      throw this.#fail(
        "Avahi may not publish; see disable-publishing and disable-user-service-publishing in avahi-daemon.conf",
      );
    if (answer.errorName === `${AVAHI}.CollisionError`) throw new WpanError("Duplicated", "this host has that name");
    throw new WpanError("Failure", `Avahi refuses it: ${reason}`);
  }

  /** Fails the run if Avahi's configuration lets no program publish. */
  async checkPublishing(): Promise<void> {
    await this.call("EntryGroup", await this.call<string>("Server", "/", "EntryGroupNew"), "Free");
  }

  #fail(message: string): WpanError {
    const error = new WpanError("Failure", message);
    this.run.fail(error);
    return error;
  }
}

/** Avahi takes records for an interface that its configuration leaves out, and then never announces them. */
export function describeAdvertising({ name, facts }: InfraLink, detail: string): Report {
  if (isMdnsHeard(facts?.index ?? 0) !== false) return ["running", detail];
  return ["off", `Avahi does not listen on ${name}; see allow-interfaces and deny-interfaces in avahi-daemon.conf`];
}

async function needOwner(bus: Bus, run: Run): Promise<string> {
  const changed = new Topic();
  let owner = "";
  run.on(bus.messages, (message) => {
    const { sender, member } = message;
    if (sender !== BUS_NAME || member !== "NameOwnerChanged" || message.body[0] !== AVAHI) return;
    if (message.body[1] !== "") run.end();
    owner = String(message.body[2]);
    changed.emit();
  });
  await bus.ask("AddMatch", "s", `type='signal',sender='${BUS_NAME}',member='NameOwnerChanged',arg0='${AVAHI}'`);
  // The package brings a file that lets the bus start it.
  const absence = (await bus.ask<string[]>("ListActivatableNames")).includes(AVAHI)
    ? 'Avahi is not running; start it with "systemctl enable --now avahi-daemon"'
    : "Avahi is not installed; install the package avahi-daemon";
  try {
    owner = await bus.ask<string>("GetNameOwner", "s", AVAHI);
  } catch (error) {
    if (!hasCode(error, "InterfaceNotFound")) throw error;
  }
  await run.need(changed, () => (owner === "" ? absence : undefined), "off");
  return owner;
}
