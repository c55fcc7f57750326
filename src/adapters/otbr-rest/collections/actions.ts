// /api/actions: tasks that go on after the reply, and whose status a client polls.
import { randomUUID } from "node:crypto";
import { anyObject, listOf, text } from "../../../base/check.js";
import type { Clock } from "../../../base/clock.js";
import { hasCode, invalid, messageOf, naming, WpanError } from "../../../base/errors.js";
import { quoted } from "../../../base/text.js";
import type { Daemon } from "../../../daemon/daemon.js";
import { HttpError, JSON_API_TYPE, objectOf, type Reply, type RestRequest, type Route } from "../route.js";
import { idOf, type Item, LIST, listMeta, MAX_ITEMS, notFound, readRoutes, timestamp } from "./collection.js";
import { Devices } from "./devices.js";
import { Results } from "./diagnostics.js";
import { type Task, type TaskType, taskTypes } from "./tasks.js";

/** Of the open types, and again of the privileged ones, so that those always have room. */
export const MAX_RUNNING = 16;

interface Order {
  readonly type: string;
  readonly isPrivileged: boolean;
  readonly task: Task;
}

class Action {
  readonly id = randomUUID();
  isRunning = true;
  readonly #created = timestamp();
  readonly #stop = new AbortController();
  readonly #endsAt: number;
  #status = "active";
  #outcome: { resultId?: string; detail?: string } = {};

  constructor(
    readonly order: Order,
    private readonly clock: Clock,
  ) {
    this.#endsAt = clock.now() + 1000 * order.task.seconds;
    void this.#run(order.task);
  }

  get item(): Item {
    const { resultId, detail } = this.#outcome;
    const timeout = this.isRunning ? Math.max(0, Math.round((this.#endsAt - this.clock.now()) / 1000)) : undefined;
    return {
      id: this.id,
      type: this.order.type,
      attributes: { ...this.order.task.shown, timeout, status: this.#status, detail, created: this.#created },
      relationships: resultId === undefined ? undefined : { result: { data: { type: "diagnostics", id: resultId } } },
    };
  }

  stop(reason: WpanError): void {
    this.#stop.abort(reason);
  }

  async #run(task: Task): Promise<void> {
    const timeOut = (): void => this.stop(new WpanError("Timeout", `it did not finish within ${task.seconds} s`));
    const cancelTimer = this.clock.after(1000 * task.seconds, timeOut);
    try {
      this.#outcome = { resultId: await task.run(this.#stop.signal, (status) => (this.#status = status)) };
      this.#status = "completed";
    } catch (error) {
      this.#outcome = { detail: messageOf(error) };
      this.#status = hasCode(error, "Timeout", "Canceled") ? "stopped" : "failed";
    }
    this.isRunning = false;
    cancelTimer();
  }
}

class Actions {
  #listed: Action[] = [];
  /** A deleted action counts until its work has ended. */
  #started: Action[] = [];

  constructor(
    private readonly types: Map<string, TaskType>,
    private readonly clock: Clock,
  ) {}

  get routes(): Route[] {
    const types = [...this.types.keys()];
    const list = (): Item[] => this.#listed.map(({ item }) => item);
    const meta = (): object => ({ pending: this.#listed.filter(({ isRunning }) => isRunning).length });
    const task = objectOf({ type: { enum: types }, attributes: { type: "object" } });
    return [
      ...readRoutes({ name: "actions", types, list, meta }),
      {
        method: "POST",
        path: "/api/actions",
        access: "open",
        summary: "Start actions. All but discovery and diagnostics are privileged.",
        body: { [JSON_API_TYPE]: objectOf({ data: { type: "array", items: task } }) },
        responses: {
          200: ["They have started", { [JSON_API_TYPE]: LIST }],
          415: `The body is not ${JSON_API_TYPE}`,
          422: "An action is not valid, and none has started",
          503: "Too many actions are running",
        },
        handle: (request) => this.#post(request),
      },
      {
        method: "DELETE",
        path: "/api/actions",
        access: "open",
        summary: "Stop and forget all actions. It is privileged while a privileged one runs.",
        responses: { 204: "Done" },
        handle: (request) => this.#delete(request, this.#listed),
      },
      {
        method: "DELETE",
        path: "/api/actions/:id",
        access: "open",
        summary: "Stop and forget one action. It is privileged for a privileged one that runs.",
        responses: { 204: "Done", 404: "There is no such action" },
        handle: (request) => {
          const action = this.#listed.find(({ id }) => id === idOf(request));
          if (!action) throw notFound("actions", request);
          return this.#delete(request, [action]);
        },
      },
    ];
  }

  #read(json: unknown): Order[] {
    const readOrder = (entry: Record<string, unknown>): Order => {
      const type = naming("type", () => text(entry.type));
      const kind = this.types.get(type);
      if (!kind) throw invalid(`${quoted(type)} is no type of action; use ${[...this.types.keys()].join(", ")}`);
      const attributes = naming(`${type}: attributes`, () => anyObject(entry.attributes));
      return { type, isPrivileged: kind.isPrivileged, task: naming(type, () => kind.read(attributes)) };
    };
    try {
      const entries = naming("data", () => listOf(anyObject)(anyObject(json).data));
      if (entries.length > MAX_RUNNING) throw invalid(`at most ${MAX_RUNNING} actions can start at once`);
      return entries.map(readOrder);
    } catch (error) {
      throw new HttpError(422, messageOf(error));
    }
  }

  async #post(request: RestRequest): Promise<Reply> {
    if (request.contentType !== JSON_API_TYPE) throw new HttpError(415, `Content-Type must be ${JSON_API_TYPE}`);
    const orders = this.#read(request.json());
    const privileged = orders.find(({ isPrivileged }) => isPrivileged);
    if (privileged) await request.requirePrivilege(privileged.type);
    this.#started = this.#started.filter(({ isRunning }) => isRunning);
    const all = [...this.#started.map(({ order }) => order), ...orders];
    if (orders.some((order) => all.filter((other) => other.isPrivileged === order.isPrivileged).length > MAX_RUNNING))
      throw new HttpError(503, `at most ${MAX_RUNNING} such actions run at once`, { "retry-after": "1" });
    const actions = orders.map((order) => new Action(order, this.clock));
    this.#started.push(...actions);
    this.#listed.push(...actions);
    const surplus = Math.max(0, this.#listed.length - MAX_ITEMS);
    const oldest = this.#listed.filter(({ isRunning }) => !isRunning).slice(0, surplus);
    this.#listed = this.#listed.filter((action) => !oldest.includes(action));
    return { type: JSON_API_TYPE, json: { data: actions.map(({ item }) => item), meta: listMeta(actions.length) } };
  }

  async #delete(request: RestRequest, actions: readonly Action[]): Promise<Reply> {
    const privileged = actions.find(({ isRunning, order }) => isRunning && order.isPrivileged);
    if (privileged) await request.requirePrivilege(`stopping ${privileged.order.type}`);
    this.#listed = this.#listed.filter((action) => !actions.includes(action));
    for (const action of actions) action.stop(new WpanError("Canceled", "it was deleted"));
    return { status: 204 };
  }
}

/** The three collections. Actions fill the other two. */
export function collectionRoutes(daemon: Daemon): Route[] {
  const [devices, results] = [new Devices(daemon), new Results()];
  return [
    ...devices.routes,
    ...results.routes,
    ...new Actions(taskTypes(daemon, devices, results), daemon.clock).routes,
  ];
}
