// The three ways onto a network.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { HeardNetwork } from "../../protocol.js";
import { call } from "../daemon.js";
import type { ViewProps } from "../view.js";
import {
  Card,
  Failure,
  Field,
  Form,
  Locked,
  Name,
  Switch,
  type Task,
  TaskButton,
  useConfirmation,
  useTask,
  VERBATIM,
} from "../widgets.js";
import { dBm, hex16 } from "../words.js";

const WAYS = ["Form", "Join", "Paste a dataset"] as const;

interface WayProps {
  task: Task;
  /** Runs the request, once the visitor has agreed to lose the stored network, if there is one. */
  submit: (request: (replace: boolean) => Promise<unknown>) => Promise<void>;
}

function FormWay({ task, submit, channels }: WayProps & { channels: number[] }): VNode {
  const work = (field: (name: string) => string): Promise<void> => {
    const channel = field("channel") === "" ? undefined : Number(field("channel"));
    return submit((replace) => call("form", { networkName: field("name").trim(), channel, replace }));
  };
  return (
    <Form task={task} work={work}>
      <p class="muted">Start a new network with a random key. This node will lead it.</p>
      <div class="fields">
        <Field label="Network name" hint="Up to 16 characters.">
          <input name="name" autocomplete="off" required />
        </Field>
        <Field label="Channel">
          <select name="channel">
            <option value="">The least crowded</option>
            {channels.map((channel) => (
              <option>{channel}</option>
            ))}
          </select>
        </Field>
      </div>
      <TaskButton task={task} kind="primary">
        Form network
      </TaskButton>
    </Form>
  );
}

function JoinWay({ task, submit }: WayProps): VNode {
  const [networks, setNetworks] = useState<HeardNetwork[]>();
  const scanning = useTask();
  const work = (field: (name: string) => string): Promise<void> => {
    const { networkName, channel, panId, extendedPanId } = JSON.parse(field("network")) as HeardNetwork;
    const network = { networkName, channel, panId, extendedPanId, networkKey: field("key") };
    return submit((replace) => call("join", { ...network, replace }));
  };
  return (
    <Form task={task} work={work}>
      <p class="muted">Join a network in range, by its key.</p>
      <TaskButton task={scanning} work={async () => setNetworks(await call("scanNetworks", {}))}>
        Scan for networks
      </TaskButton>
      <Failure error={scanning.error} />
      {networks?.length === 0 && <p role="status">No network was heard.</p>}
      {networks && networks.length > 0 && (
        <>
          <fieldset class="choices">
            <legend>Networks in range</legend>
            {networks.map((network) => (
              <label key={`${network.channel} ${network.panId} ${network.extendedPanId}`}>
                <input type="radio" name="network" value={JSON.stringify(network)} required />
                <strong>
                  <Name text={network.networkName || "No name"} />
                </strong>
                <span class="muted">
                  Channel {network.channel} · PAN {hex16(network.panId)} · {dBm(network.rssi)}
                </span>
              </label>
            ))}
          </fieldset>
          <Field label="Network key" hint="32 hex digits.">
            <input name="key" required {...VERBATIM} />
          </Field>
          <TaskButton task={task} kind="primary">
            Join network
          </TaskButton>
        </>
      )}
    </Form>
  );
}

function PasteWay({ task, submit }: WayProps): VNode {
  return (
    <Form task={task} work={(field) => submit((replace) => call("import", { dataset: field("dataset"), replace }))}>
      <p class="muted">Restore a backup, or join the network of Home Assistant or of another border router.</p>
      <Field label="Active dataset" hint="The TLVs in hex.">
        <textarea name="dataset" rows={4} required {...VERBATIM} />
      </Field>
      <TaskButton task={task} kind="primary">
        Use dataset
      </TaskButton>
    </Form>
  );
}

export function Setup({ access, status: { state, network }, readings }: ViewProps): VNode {
  const [way, setWay] = useState<(typeof WAYS)[number]>("Form");
  // Each success starts the forms afresh, so that no key stays in them.
  const [successes, setSuccesses] = useState(0);
  const task = useTask();
  const [confirm, dialog] = useConfirmation();
  const replace = network !== undefined || state === "offline:commissioned";
  const submit: WayProps["submit"] = async (request) => {
    const text = (
      <>
        This node forgets{" "}
        <strong>
          <Name text={network?.networkName ?? "its network"} />
        </strong>{" "}
        and the key. The devices stay behind on that network.
      </>
    );
    if (replace && !(await confirm({ title: "Replace the network?", text, verb: "Replace" }))) return;
    await request(replace);
    setSuccesses(successes + 1);
  };
  // It is hidden and not removed, so that what was typed is still there after an attempt that fails.
  return (
    <div hidden={!state.startsWith("offline") && !task.isBusy}>
      <Card
        title={replace && !task.isBusy ? "Use another network" : "Set up a network"}
        aside={access.isPrivileged && <Switch label="Way" choices={WAYS} value={way} onChange={setWay} />}
      >
        {access.isPrivileged ? (
          <div key={successes}>
            {way === "Form" && (
              <FormWay task={task} submit={submit} channels={readings.channels?.value?.supported ?? []} />
            )}
            {way === "Join" && <JoinWay task={task} submit={submit} />}
            {way === "Paste a dataset" && <PasteWay task={task} submit={submit} />}
          </div>
        ) : (
          <Locked access={access} purpose="set up a network" />
        )}
      </Card>
      {dialog}
    </div>
  );
}
