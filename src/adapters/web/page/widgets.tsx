// The parts that the views share.
import type { ComponentChildren, VNode } from "preact";
import { useEffect, useId, useRef, useState } from "preact/hooks";
import { messageOf } from "../../../base/errors.js";
import type { Verdict } from "../../../base/findings.js";
import { printable } from "../../../base/text.js";
import type { Access } from "../protocol.js";
import { signIn } from "./daemon.js";
import { minutesAndSeconds, sentence } from "./words.js";

export interface Parent {
  children?: ComponentChildren;
}

const RING = "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18";
const ICONS = {
  ok: `${RING}M8 12.5l3 3 5-6`,
  warning: "M12 4 2.5 20h19zM12 10v4.5M12 17.2v.1",
  problem: "M8.3 3h7.4L21 8.3v7.4L15.7 21H8.3L3 15.7V8.3zM9 9l6 6M15 9l-6 6",
  info: `${RING}M12 11v5.5M12 7.7v.1`,
  idle: `${RING}M8 12h8`,
  busy: "M12 3a9 9 0 1 1-9 9",
  lock: "M5 11h14v9H5zM8 11V8a4 4 0 0 1 8 0v3",
  overview: "M3 12h4l3-7 4 14 3-7h4",
  map: "M12 3a2.5 2.5 0 1 0 .01 0M5 16a2.5 2.5 0 1 0 .01 0M19 16a2.5 2.5 0 1 0 .01 0M10.8 7.8l-4.6 8.4M13.2 7.8l4.6 8.4M7.5 18.5h9",
  channels: "M5 20v-7M10 20V5M15 20V10M20 20v-4",
  devices: "M7 3h10v18H7zM12 9v6M9 12h6",
  plus: "M12 5v14M5 12h14",
  minus: "M5 12h14",
  fit: "M4 9V4h5M20 9V4h-5M4 15v5h5M20 15v5h-5",
  close: "M6 6l12 12M18 6 6 18",
};
export type IconName = keyof typeof ICONS;

/** It is decoration, unless it has a label. */
export function Icon({ name, label }: { name: IconName; label?: string }): VNode {
  return (
    <svg class={`icon icon-${name}`} viewBox="0 0 24 24" role="img" aria-label={label} aria-hidden={!label}>
      <path d={ICONS[name]} />
    </svg>
  );
}

/** A name from the air, which must not hide or reorder the text around it. */
export function Name({ text }: { text: string }): VNode {
  return <bdi>{printable(text)}</bdi>;
}

/** One of the daemon's messages, with the commands in it set apart. */
export function Message({ text }: { text: string }): VNode {
  const parts = sentence(printable(text)).split(/"((?:wpanctl|ip|sysctl|systemctl|apt|modprobe) [^"]*)"/);
  return <>{parts.map((part, index) => (index % 2 === 1 ? <code>{part}</code> : part))}</>;
}

export function Notice({ kind, children }: Parent & { kind: Verdict | "info" | "busy" | "lock" }): VNode {
  return (
    <div class={`notice notice-${kind}`} role={kind === "problem" ? "alert" : "status"}>
      <Icon name={kind} />
      <div>{children}</div>
    </div>
  );
}

export function Failure({ error }: { error: string | undefined }): VNode | null {
  if (error === undefined) return null;
  return (
    <Notice kind="problem">
      <Message text={error} />
    </Notice>
  );
}

export function Card({
  title,
  aside,
  children,
}: Parent & { title: ComponentChildren; aside?: ComponentChildren }): VNode {
  const id = useId();
  return (
    <section class="card" aria-labelledby={id}>
      <div class="card-head">
        <h2 id={id}>{title}</h2>
        {aside}
      </div>
      {children}
    </section>
  );
}

/** Rows without a value are left out. */
export function Facts({ rows }: { rows: [label: string, value: ComponentChildren][] }): VNode {
  return (
    <dl class="facts">
      {rows.map(
        ([label, value]) =>
          value !== undefined && (
            <div key={label}>
              <dt>{label}</dt>
              <dd>{value}</dd>
            </div>
          ),
      )}
    </dl>
  );
}

export function Field({ label, hint, children }: Parent & { label: string; hint?: string }): VNode {
  return (
    <label class="field">
      <span>{label}</span>
      {children}
      {hint && <small>{hint}</small>}
    </label>
  );
}

/** For an input that a browser must not remember, correct, or send to a spelling service. */
export const VERBATIM = { class: "mono", autocomplete: "off", autocapitalize: "off", spellcheck: false } as const;

export function Minutes({ label, choices, usual }: { label: string; choices: number[]; usual: number }): VNode {
  const [seconds, setSeconds] = useState(String(60 * usual));
  return (
    <Field label={label}>
      <select name="seconds" value={seconds} onChange={(event) => setSeconds(event.currentTarget.value)}>
        {choices.map((minutes) => (
          <option value={60 * minutes}>{minutes} minutes</option>
        ))}
      </select>
    </Field>
  );
}

interface SwitchProps<T> {
  label: string;
  choices: readonly T[];
  value: T;
  onChange: (value: T) => void;
}

export function Switch<T extends string>({ label, choices, value, onChange }: SwitchProps<T>): VNode {
  return (
    <div class="switch" role="group" aria-label={label}>
      {choices.map((choice) => (
        <button type="button" aria-pressed={choice === value} onClick={() => onChange(choice)}>
          {choice}
        </button>
      ))}
    </div>
  );
}

export interface Task {
  isBusy: boolean;
  error?: string;
  /** Does nothing while the task is busy. */
  run: (work: () => Promise<unknown>) => void;
}

export function useTask(): Task {
  const [state, setState] = useState<Omit<Task, "run">>({ isBusy: false });
  const run: Task["run"] = (work) => {
    if (state.isBusy) return;
    setState({ isBusy: true });
    work().then(
      () => setState({ isBusy: false }),
      (error: unknown) => setState({ isBusy: false, error: messageOf(error) }),
    );
  };
  return { ...state, run };
}

interface ButtonProps extends Parent {
  task: Task;
  kind?: "primary" | "danger";
  /** Without it, the button submits its form. */
  work?: () => Promise<unknown>;
}

/** While busy it is not `disabled`, which would take the focus from it. */
export function TaskButton({ task, kind, work, children }: ButtonProps): VNode {
  return (
    <button
      type={work ? "button" : "submit"}
      class={kind}
      aria-disabled={task.isBusy}
      onClick={() => work && task.run(work)}
    >
      {task.isBusy && <Icon name="busy" />}
      {children}
    </button>
  );
}

interface FormProps extends Parent {
  task: Task;
  work: (field: (name: string) => string) => Promise<unknown>;
}

export function Form({ task, work, children }: FormProps): VNode {
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        const data = new FormData(event.currentTarget);
        task.run(() => work((name) => (data.get(name) as string | null) ?? ""));
      }}
    >
      {children}
      <Failure error={task.error} />
    </form>
  );
}

function Dialog({ title, onClose, children }: Parent & { title: string; onClose: () => void }): VNode {
  const [dialog, id] = [useRef<HTMLDialogElement>(null), useId()];
  useEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} aria-labelledby={id} onClose={onClose}>
      <h2 id={id}>{title}</h2>
      {children}
    </dialog>
  );
}

/** Closing the dialog, as opposed to removing it, gives the focus back. */
function closeDialog({ currentTarget }: { currentTarget: HTMLElement }): void {
  currentTarget.closest("dialog")?.close();
}

interface Question {
  title: string;
  text: ComponentChildren;
  /** The label of the button that agrees. */
  verb: string;
}

/** Gives a function that asks the visitor, and the dialog to put into the view. */
export function useConfirmation(): [confirm: (question: Question) => Promise<boolean>, dialog: VNode | undefined] {
  const [asked, setAsked] = useState<Question & { answer: (agrees: boolean) => void }>();
  const dialog = asked && (
    <Dialog
      title={asked.title}
      onClose={() => {
        asked.answer(false);
        setAsked(undefined);
      }}
    >
      <p>{asked.text}</p>
      <div class="buttons">
        <button type="button" onClick={closeDialog}>
          Cancel
        </button>
        <button
          type="button"
          class="danger primary"
          onClick={(event) => {
            asked.answer(true);
            closeDialog(event);
          }}
        >
          {asked.verb}
        </button>
      </div>
    </Dialog>
  );
  return [(question) => new Promise((answer) => setAsked({ ...question, answer })), dialog];
}

export function SignIn(): VNode {
  const [isOpen, setOpen] = useState(false);
  const task = useTask();
  return (
    <>
      <button type="button" onClick={() => setOpen(true)}>
        Sign in
      </button>
      {isOpen && (
        <Dialog title="Sign in" onClose={() => setOpen(false)}>
          <Form task={task} work={(field) => signIn(field("password"))}>
            <Field label="Password" hint="The password of this daemon’s REST API.">
              <input name="password" type="password" autocomplete="current-password" required />
            </Field>
            <div class="buttons">
              <button type="button" onClick={closeDialog}>
                Cancel
              </button>
              <TaskButton task={task} kind="primary">
                Sign in
              </TaskButton>
            </div>
          </Form>
        </Dialog>
      )}
    </>
  );
}

/** Stands where a visitor with rights would find controls. `purpose` completes "Sign in to". */
export function Locked({ access, purpose }: { access: Access; purpose: string }): VNode {
  return (
    <Notice kind="lock">
      {access.canSignIn ? (
        <div class="spread">
          Sign in to {purpose}. <SignIn />
        </div>
      ) : (
        <>
          You have no right to {purpose}. Open this page on the daemon’s host as a member of the group{" "}
          <code>wpand</code>, or give the daemon a password.
        </>
      )}
    </Notice>
  );
}

/** `until` is on the clock of `performance.now()`. */
export function Countdown({ until }: { until: number }): VNode {
  const [, setTick] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => setTick(performance.now()), 500);
    return () => clearInterval(timer);
  }, []);
  return (
    <span class="countdown" role="timer" aria-live="off">
      {minutesAndSeconds(Math.max(0, Math.ceil((until - performance.now()) / 1000)))}
    </span>
  );
}

const kept = new Map<string, unknown>();

/** State that outlasts a visit to another view. */
export function useKept<T>(key: string): [T | undefined, (value: T | undefined) => void] {
  const [, setVersion] = useState({});
  const keep = (value: T | undefined): void => {
    kept.set(key, value);
    setVersion({});
  };
  return [kept.get(key) as T | undefined, keep];
}
