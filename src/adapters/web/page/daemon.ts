// The page's line to the daemon: a stream of readings that mends itself, and the actions.
import { useEffect, useState } from "preact/hooks";
import {
  type Actions,
  type DaemonTime,
  HEARTBEAT_MS,
  type InputOf,
  type OutputOf,
  type Readings,
  type Update,
} from "../protocol.js";

const RETRY_MS = 1500;
const SILENCE_MS = 3 * HEARTBEAT_MS;
/** The key in the tab's own storage, which ends with the tab. */
const CREDENTIALS = "credentials";

const NO_ANSWER = "the daemon does not answer";

class Refusal extends Error {}

/** The daemon's clock less ours. */
let clockOffset = 0;

export function localTime(time: DaemonTime): number {
  return time - clockOffset;
}

async function send(
  path: string,
  init: RequestInit,
  credentials = sessionStorage.getItem(CREDENTIALS),
): Promise<Response> {
  const headers = new Headers(init.headers);
  if (credentials !== null) headers.set("Authorization", `Basic ${credentials}`);
  const response = await fetch(`web/${path}`, { ...init, headers, cache: "no-store" }).catch(() => {
    throw new Error(NO_ANSWER);
  });
  if (response.ok) return response;
  const { detail, title } = (await response.json().catch(() => ({}))) as { detail?: string; title?: string };
  throw new Refusal(detail ?? title ?? `the answer has the status ${response.status}`);
}

export async function call<Name extends keyof Actions>(name: Name, input: InputOf<Name>): Promise<OutputOf<Name>> {
  const init = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(input) };
  return (await (await send(name, init)).json()) as OutputOf<Name>;
}

export async function surveyAgain(): Promise<void> {
  await send("survey", { method: "POST" });
}

/** Throws unless the daemon takes the password. */
export async function signIn(password: string): Promise<void> {
  const credentials = btoa(String.fromCharCode(...new TextEncoder().encode(`web:${password}`)));
  await send("sign-in", { method: "POST" }, credentials);
  sessionStorage.setItem(CREDENTIALS, credentials);
  location.reload();
}

export function isSignedIn(): boolean {
  return sessionStorage.getItem(CREDENTIALS) !== null;
}

/** Loading the page again also drops every secret that it shows. */
export function signOut(): void {
  sessionStorage.removeItem(CREDENTIALS);
  location.reload();
}

/** Ends only by throwing. EventSource would not do, since it cannot send a password. */
async function listen(path: string, signal: AbortSignal, onUpdate: (update: Update) => void): Promise<never> {
  const line = new AbortController();
  const hangUp = (): void => line.abort();
  let watchdog = setTimeout(hangUp, SILENCE_MS);
  signal.addEventListener("abort", hangUp);
  try {
    const reader = (await send(path, { signal: line.signal })).body?.pipeThrough(new TextDecoderStream()).getReader();
    for (let text = ""; ;) {
      const chunk = await reader?.read();
      if (!chunk || chunk.done) throw new Error("the daemon has closed the connection");
      clearTimeout(watchdog);
      watchdog = setTimeout(hangUp, SILENCE_MS);
      const events = (text + chunk.value).split("\n\n");
      text = events.pop() ?? "";
      for (const event of events) onUpdate(JSON.parse(event.slice("data: ".length)) as Update);
    }
  } finally {
    clearTimeout(watchdog);
    signal.removeEventListener("abort", hangUp);
  }
}

/** Nobody reads a hidden tab, and a browser allows only six connections to one host. */
function useIsVisible(): boolean {
  const [isVisible, setVisible] = useState(!document.hidden);
  useEffect(() => {
    const update = (): void => setVisible(!document.hidden);
    document.addEventListener("visibilitychange", update);
    return () => document.removeEventListener("visibilitychange", update);
  }, []);
  return isVisible;
}

/** A whole map stays until the next one is whole too, or the node leaves the mesh. */
function merged(old: Readings, news: Readings): Readings {
  const readings = { ...old, ...news };
  const [shown, next] = [old.mesh?.value, news.mesh];
  if (readings.status?.value?.state !== "associated") readings.mesh = undefined;
  else if (shown?.isPartial === false && next && next.value?.isPartial !== false)
    readings.mesh = { value: { ...shown, progress: next.value?.progress }, error: next.error };
  return readings;
}

export interface Live {
  /** The latest of each, which stay while the daemon is away. */
  readings: Readings;
  /** Why they are not up to date. */
  outage?: string;
}

export function useLive(needsMesh: (readings: Readings) => boolean): Live {
  const [live, setLive] = useState<Live>({ readings: {} });
  const [wantsMesh, isVisible] = [needsMesh(live.readings), useIsVisible()];
  useEffect(() => {
    if (!isVisible) return undefined;
    const stop = new AbortController();
    const onUpdate = ({ now, readings }: Update): void => {
      // The password has changed.
      if (readings.access?.value?.isPrivileged === false && isSignedIn()) signOut();
      clockOffset = now - performance.now();
      setLive((old) =>
        old.outage === undefined && Object.keys(readings).length === 0
          ? old
          : { readings: merged(old.readings, readings) },
      );
    };
    let retry: ReturnType<typeof setTimeout> | undefined;
    const connect = (): void =>
      void listen(wantsMesh ? "events?mesh" : "events", stop.signal, onUpdate).catch((error: unknown) => {
        if (stop.signal.aborted) return;
        const outage = error instanceof Refusal ? error.message : NO_ANSWER;
        setLive((old) => ({ ...old, outage }));
        retry = setTimeout(connect, RETRY_MS);
      });
    connect();
    return () => {
      stop.abort();
      clearTimeout(retry);
    };
  }, [wantsMesh, isVisible]);
  return live;
}
