import { render, type VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { isSignedIn, signOut, useLive } from "./daemon.js";
import { isRadioAway, type ViewProps } from "./view.js";
import { ChannelsView } from "./views/channels.js";
import { DevicesView } from "./views/devices.js";
import { MapView } from "./views/map.js";
import { Overview } from "./views/overview.js";
import { Icon, Message, Notice, SignIn } from "./widgets.js";
import { capitalized } from "./words.js";

const VIEWS = { overview: Overview, map: MapView, channels: ChannelsView, devices: DevicesView };
type ViewName = keyof typeof VIEWS;
const VIEW_NAMES = Object.keys(VIEWS) as ViewName[];

function useViewName(): ViewName {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => addEventListener("hashchange", () => setHash(location.hash)), []);
  return VIEW_NAMES.find((name) => hash === `#${name}`) ?? "overview";
}

function Outage({ outage, status }: { outage?: string; status?: ViewProps["status"] }): VNode | null {
  if (outage === undefined && !(status && isRadioAway(status))) return null;
  return (
    <Notice kind="problem">
      <strong>
        <Message text={outage ?? "the radio is not available"} />
      </strong>{" "}
      This page carries on by itself once it is back.
    </Notice>
  );
}

function App(): VNode {
  const name = useViewName();
  const { readings, outage } = useLive(
    ({ access }) => name === "map" || (name === "devices" && access?.value?.isPrivileged === true),
  );
  const [access, status] = [readings.access?.value, readings.status?.value];
  const View = VIEWS[name];
  useEffect(() => {
    document.title = [capitalized(name), status?.interfaceName, "wpand"].filter(Boolean).join(" · ");
  }, [name, status?.interfaceName]);
  return (
    <>
      <header>
        <div class="brand">
          <img src="web/icon.svg" alt="" width="28" height="28" />
          <strong>wpand</strong> {status?.interfaceName}
        </div>
        <nav aria-label="Views">
          {VIEW_NAMES.map((each) => (
            <a href={`#${each}`} aria-current={each === name ? "page" : undefined}>
              <Icon name={each} />
              {capitalized(each)}
            </a>
          ))}
        </nav>
        <div class="account">
          {access && !access.isPrivileged && <span class="muted">View only</span>}
          {access?.canSignIn && <SignIn />}
          {isSignedIn() && (
            <button type="button" onClick={signOut}>
              Sign out
            </button>
          )}
        </div>
      </header>
      <main class={`view-${name}`}>
        <h1 class="unseen">{capitalized(name)}</h1>
        <Outage outage={outage} status={status} />
        <div class="stack view" inert={outage !== undefined}>
          {access && status && <View access={access} status={status} readings={readings} />}
        </div>
      </main>
    </>
  );
}

render(<App />, document.body.appendChild(document.createElement("div")));
