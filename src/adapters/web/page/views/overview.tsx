import type { VNode } from "preact";
import type { Finding, Verdict } from "../../../../base/findings.js";
import { plural } from "../../../../base/text.js";
import { call } from "../daemon.js";
import { isRadioAway, type ViewProps } from "../view.js";
import { Card, Facts, Failure, Icon, Message, Name, TaskButton, useConfirmation, useTask } from "../widgets.js";
import { capitalized, hex16, ROLE_NAMES } from "../words.js";
import { Setup } from "./setup.js";

const VERDICT_NAMES = { ok: "Well", warning: "Warning", problem: "Problem", idle: "Not in use" };
const SERVICE = /^([\w -]+?) is (running|waiting|disabled|off): (.*)$/s;

function titleOf(name: string): string {
  return capitalized(name.replaceAll("-", " ").replace(/\b(srp|nat64|dns)\b/g, (word) => word.toUpperCase()));
}

function Check({ finding: { subject, verdict, message, remedy } }: { finding: Finding }): VNode {
  const [, service, state, detail = message] = (subject === "border router" && SERVICE.exec(message)) || [];
  const look = state === "disabled" || message.startsWith("not asked for") ? "idle" : verdict;
  return (
    <li class="check">
      <Icon name={look} label={VERDICT_NAMES[look]} />
      <div>
        <strong>{titleOf(service ?? subject)}</strong> {state && <span class="tag">{state}</span>}
        <p class="muted">
          <Message text={detail} />
        </p>
        {remedy && (
          <p class="remedy">
            <b>Remedy:</b> <Message text={remedy} />
          </p>
        )}
      </div>
    </li>
  );
}

function Checks({ title, findings }: { title: string; findings: Finding[] }): VNode | null {
  if (findings.length === 0) return null;
  return (
    <Card title={title}>
      <ul class="rows">
        {findings.map((finding) => (
          <Check finding={finding} />
        ))}
      </ul>
    </Card>
  );
}

function Summary({ findings }: { findings: Finding[] | undefined }): VNode {
  const amiss = (["problem", "warning"] as const)
    .map((verdict) => ({ verdict, count: findings?.filter((finding) => finding.verdict === verdict).length ?? 0 }))
    .filter(({ count }) => count > 0);
  const kind = findings ? (amiss[0]?.verdict ?? "ok") : "busy";
  const text = amiss.map(({ verdict, count }) => plural(count, verdict)).join(", ") || "All is well";
  return (
    <p class={`summary notice-${kind}`} role="status">
      <Icon name={kind} />
      {findings ? text : "Checking"}
    </p>
  );
}

function Network({ access, status, readings }: ViewProps): VNode {
  const { network, state, role } = status;
  const [starting, leaving] = [useTask(), useTask()];
  const [confirm, dialog] = useConfirmation();
  const leave = async (): Promise<void> => {
    const text = (
      <>
        This node forgets{" "}
        <strong>
          <Name text={network?.networkName ?? "its network"} />
        </strong>{" "}
        and the key. Devices that depend on it are cut off. To come back you need the dataset, which Devices lets you
        download.
      </>
    );
    if (await confirm({ title: "Leave the network?", text, verb: "Leave" })) await call("leave", {});
  };
  const hasNetwork = network !== undefined || state.startsWith("associat") || state === "offline:commissioned";
  return (
    <section class="card hero" aria-label="Network">
      <div class="spread">
        <div>
          <p class="muted">Thread network</p>
          <h2>{network ? <Name text={network.networkName} /> : hasNetwork ? "Not named yet" : "None yet"}</h2>
        </div>
        <Summary findings={readings.health?.value} />
      </div>
      {hasNetwork && (
        <div class="spread">
          <Facts
            rows={[
              ["This node", state === "offline:commissioned" ? "Stopped" : ROLE_NAMES[role]],
              ["Channel", network?.channel],
              ["PAN ID", network && hex16(network.panId)],
              ["Extended PAN ID", network?.extendedPanId],
            ]}
          />
          {access.isPrivileged && !isRadioAway(status) && (
            <div class="buttons">
              {state.startsWith("offline") && (
                <TaskButton task={starting} kind="primary" work={() => call("start", {})}>
                  Start Thread
                </TaskButton>
              )}
              <TaskButton task={leaving} kind="danger" work={leave}>
                Leave network
              </TaskButton>
            </div>
          )}
        </div>
      )}
      <Failure error={starting.error ?? leaving.error} />
      {dialog}
    </section>
  );
}

export function Overview(props: ViewProps): VNode {
  const { health } = props.readings;
  const withVerdict = (verdict: Verdict): Finding[] => health?.value?.filter((each) => each.verdict === verdict) ?? [];
  const isOfBorder = ({ subject }: Finding): boolean => subject === "border router";
  return (
    <>
      <Network {...props} />
      <Setup {...props} />
      <Failure error={health?.error} />
      <Checks title="Needs attention" findings={[...withVerdict("problem"), ...withVerdict("warning")]} />
      <div class="columns">
        <Checks title="Radio and network" findings={withVerdict("ok").filter((finding) => !isOfBorder(finding))} />
        <Checks title="Border routing" findings={withVerdict("ok").filter(isOfBorder)} />
      </div>
      <p class="muted footnote">
        wpand {props.status.version} · <a href="web/licences.txt">Licences</a>
      </p>
    </>
  );
}
