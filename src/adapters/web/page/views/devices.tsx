import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { encode } from "uqr";
import type { Mesh, OutputOf, PageNode, Reading, Sharing } from "../../protocol.js";
import { call, localTime } from "../daemon.js";
import { NotAttached, type ViewProps } from "../view.js";
import {
  Card,
  Countdown,
  Failure,
  Field,
  Form,
  Locked,
  Message,
  Minutes,
  Name,
  Notice,
  TaskButton,
  useKept,
  useTask,
  VERBATIM,
} from "../widgets.js";
import { nameOf, ROLE_NAMES } from "../words.js";

/** A node keeps its extended address when it gets a new parent or role, but that address is not always known. */
function isNew({ extendedAddress, rloc16, parent, relation }: PageNode, known: Mesh): boolean {
  const isSame = (other: PageNode): boolean =>
    extendedAddress && other.extendedAddress ? extendedAddress === other.extendedAddress : rloc16 === other.rloc16;
  return relation !== "self" && !known.silentRouters.some((router) => router === parent) && !known.nodes.some(isSame);
}

/**
 * The nodes that have come since `watch` was called. The firmware does not tell the host of a joiner's success, nor
 * under which address it then attaches.
 */
function useArrivals(mesh: Mesh | undefined, isAdmitting: boolean): [arrivals: PageNode[], watch: () => void] {
  const [known, setKnown] = useKept<Mesh>("known mesh");
  const whole = mesh?.isPartial === false ? mesh : undefined;
  const watch = (): void => setKnown(whole);
  useEffect(() => {
    if (isAdmitting && !known) watch();
  }, [isAdmitting, whole]);
  return [known && whole ? whole.nodes.filter((node) => isNew(node, known)) : [], watch];
}

function Admit({ readings }: ViewProps): VNode {
  const [admitting, stopping] = [useTask(), useTask()];
  const { isOn = false, joiners = [] } = readings.joining?.value ?? {};
  const [arrivals, watch] = useArrivals(readings.mesh?.value, joiners.length > 0);
  const admit = async (field: (name: string) => string): Promise<void> => {
    await call("admit", { pskd: field("pskd"), eui64: field("eui64"), seconds: Number(field("seconds")) });
    if (joiners.length === 0) watch();
  };
  if (readings.joining?.error !== undefined)
    return (
      <Card title="Add a device">
        <Notice kind="info">
          <Message text={`the commissioner cannot be used: ${readings.joining.error}`} />
        </Notice>
        <p class="muted">A device that takes a dataset needs no commissioner.</p>
      </Card>
    );
  return (
    <Card title="Add a device">
      <p class="muted">Let a device in by its joiner password, then start the joining on the device.</p>
      <Form task={admitting} work={admit}>
        <Field label="PSKd" hint="From its label: 6 to 32 digits and letters, without I, O, Q and Z.">
          <input name="pskd" required {...VERBATIM} />
        </Field>
        <div class="fields">
          <Field label="EUI-64 (optional)" hint="Admits this device alone.">
            <input name="eui64" {...VERBATIM} />
          </Field>
          <Minutes label="Admit for" choices={[2, 5, 15, 60]} usual={5} />
        </div>
        <div class="buttons">
          <TaskButton task={admitting} kind="primary">
            Admit device
          </TaskButton>
          {isOn && (
            <TaskButton task={stopping} work={() => call("stopAdmitting", {})}>
              Stop the commissioner
            </TaskButton>
          )}
        </div>
      </Form>
      <Failure error={stopping.error} />
      {joiners.map(({ eui64, until }) => (
        <Notice kind="busy">
          Open to {eui64 ? <code>{eui64}</code> : "any device with the PSKd"} for <Countdown until={localTime(until)} />
        </Notice>
      ))}
      {isOn && joiners.length === 0 && (
        <Notice kind="info">Nobody is being admitted. Until it is stopped, this commissioner keeps others out.</Notice>
      )}
      {arrivals.map((node) => (
        <Notice key={node.rloc16} kind="ok">
          <strong>
            <Name text={nameOf(node)} /> is new on the mesh
          </strong>{" "}
          ({ROLE_NAMES[node.role].toLowerCase()}). <a href="#map">See the map</a>
        </Notice>
      ))}
    </Card>
  );
}

function QrCode({ text }: { text: string }): VNode {
  const { data, size } = encode(text, { ecc: "M", border: 4 });
  const squares = data.flatMap((row, y) => row.map((isDark, x) => (isDark ? `M${x} ${y}h1v1h-1z` : "")));
  return (
    <svg class="qr" viewBox={`0 0 ${size} ${size}`} role="img" aria-label="The code as a QR code">
      <path d={squares.join("")} />
    </svg>
  );
}

const SHARING_STATES: Partial<Record<Sharing["state"], string>> = {
  started: "Waiting for the other app.",
  connected: "An app has connected.",
  accepted: "The app is now the commissioner.",
};

function Share({ sharing }: { sharing: Reading<Sharing> | undefined }): VNode {
  const [made, setMade] = useKept<OutputOf<"share">>("ephemeral key");
  const task = useTask();
  const { state = "stopped", port, until } = sharing?.value ?? {};
  const progress = SHARING_STATES[state];
  // Each key has a port of its own, which tells ours from a later one that was made elsewhere.
  const code = made?.port === port ? made?.code : undefined;
  return (
    <Card title="Share the network">
      <p class="muted">A one-time code lets an app or a border router on this LAN fetch the network’s credentials.</p>
      {sharing?.error !== undefined && (
        <Notice kind="info">
          <Message text={sharing.error} />
        </Notice>
      )}
      {sharing?.value && !progress && (
        <Form task={task} work={async (field) => setMade(await call("share", { seconds: Number(field("seconds")) }))}>
          <div class="fields">
            <Minutes label="Valid for" choices={[2, 5, 10]} usual={5} />
          </div>
          <TaskButton task={task} kind="primary">
            Make a code
          </TaskButton>
        </Form>
      )}
      {progress && (
        <div class="sharing">
          {code && <QrCode text={code} />}
          <div class="stack">
            {code ? (
              <p class="code">{code.replace(/\d{3}(?=\d)/g, "$& ")}</p>
            ) : (
              <p>A code is in force. It is shown only once.</p>
            )}
            <p role="status">{progress}</p>
            <p class="muted">
              Valid for <Countdown until={localTime(until ?? 0)} />, on UDP port {port}.
            </p>
            <TaskButton task={task} work={() => call("stopSharing", {})}>
              Stop sharing
            </TaskButton>
            <Failure error={task.error} />
          </div>
        </div>
      )}
    </Card>
  );
}

function Download({ interfaceName }: { interfaceName: string }): VNode {
  const task = useTask();
  const download = async (): Promise<void> => {
    const href = `data:text/plain,${await call("export", {})}%0A`;
    Object.assign(document.createElement("a"), { href, download: `${interfaceName}-dataset.txt` }).click();
  };
  return (
    <Card title="Back up the network">
      <p class="muted">The dataset restores this network on any radio. It holds the key, so keep the file private.</p>
      <TaskButton task={task} work={download}>
        Download dataset
      </TaskButton>
      <Failure error={task.error} />
    </Card>
  );
}

export function DevicesView(props: ViewProps): VNode {
  const { access, status, readings } = props;
  if (!access.isPrivileged) return <Locked access={access} purpose="add devices, or to share or back up the network" />;
  const download = status.network && <Download interfaceName={status.interfaceName} />;
  if (status.state !== "associated")
    return (
      <>
        <NotAttached status={status} />
        {download}
      </>
    );
  return (
    <div class="columns">
      <Admit {...props} />
      <div class="stack">
        <Share sharing={readings.sharing} />
        {download}
      </div>
    </div>
  );
}
