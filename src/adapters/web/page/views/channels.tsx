import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { plural } from "../../../../base/text.js";
import type { Channels, HeardNetwork } from "../../protocol.js";
import { call, localTime } from "../daemon.js";
import { isRadioAway, NotAttached, type ViewProps } from "../view.js";
import {
  Card,
  Countdown,
  Failure,
  Locked,
  Name,
  Notice,
  Switch,
  TaskButton,
  useConfirmation,
  useKept,
  useTask,
} from "../widgets.js";
import { dBm, hex16 } from "../words.js";

/** The scale is fixed, and that of `wpanctl`, so that two charts can be compared. */
const [QUIET_DBM, LOUD_DBM] = [-100, -20];
/** The firmware holds a request for up to ten seconds before it asks the leader. */
const LEADER_WAIT_MS = 60_000;
const MEASURES = ["Occupancy", "Energy"] as const;
type Measure = (typeof MEASURES)[number];

interface Scan {
  energy: { channel: number; rssi: number }[];
  networks?: HeardNetwork[];
}

interface Bar {
  share: number;
  label: string;
}

function barOf(channel: number, measure: Measure, { occupancy }: Channels, scan: Scan | undefined): Bar | undefined {
  const isHere = (reading: { channel: number }): boolean => reading.channel === channel;
  const [share, rssi] = [occupancy.find(isHere)?.share, scan?.energy.find(isHere)?.rssi];
  if (measure === "Occupancy") return share === undefined ? undefined : { share, label: `${Math.round(100 * share)}%` };
  if (rssi === undefined) return undefined;
  return { share: Math.min(1, Math.max(0, (rssi - QUIET_DBM) / (LOUD_DBM - QUIET_DBM))), label: dBm(rssi) };
}

function captionOf(measure: Measure, { samples }: Channels, scan: Scan | undefined): string {
  if (measure === "Occupancy")
    return `How often each channel was busy, in ${plural(samples, "sample")}. Less is better.`;
  if (scan)
    return `The strongest signal on each channel during the scan, from ${dBm(QUIET_DBM)} to ${dBm(LOUD_DBM)}. Less is better.`;
  return "A scan measures each channel and listens for networks. For those seconds this node is off its own channel.";
}

interface MoveProps {
  channels: Channels;
  present: number;
  chosen: number | undefined;
  isPrivileged: boolean;
}

function Move({ channels: { move, delaySeconds }, present, chosen, isPrivileged }: MoveProps): VNode {
  const [asked, setAsked] = useState<number>();
  const task = useTask();
  const [confirm, dialog] = useConfirmation();
  const isAwaited = asked !== undefined && asked !== (move?.channel ?? present);
  useEffect(() => {
    const timer = setTimeout(() => setAsked(undefined), isAwaited ? LEADER_WAIT_MS : 0);
    return () => clearTimeout(timer);
  }, [asked, isAwaited]);
  const request = async (channel: number): Promise<void> => {
    await call("move", { channel });
    setAsked(channel);
  };
  const offer = async (channel: number): Promise<void> => {
    const text = `Every node is told now, and all change together after ${delaySeconds} seconds. A device that is off meanwhile has to search for the network.`;
    if (await confirm({ title: `Move to channel ${channel}?`, text, verb: "Move" })) await request(channel);
  };
  const canMove = chosen !== undefined && ![present, move?.channel, asked].includes(chosen);
  return (
    <>
      {isAwaited && <Notice kind="busy">Asking the leader for channel {asked}.</Notice>}
      {move && (
        <Notice kind="info">
          <div class="spread">
            <strong>
              The network moves to channel {move.channel} in <Countdown until={localTime(move.at)} />
            </strong>
            {isPrivileged && (
              <TaskButton task={task} work={() => request(present)}>
                Stay on {present}
              </TaskButton>
            )}
          </div>
        </Notice>
      )}
      <div class="spread mover">
        <p>
          The network is on <strong>channel {present}</strong>.{" "}
          {isPrivileged && !canMove && <span class="muted">Choose another to move it.</span>}
        </p>
        {isPrivileged && canMove && (
          <TaskButton task={task} kind="primary" work={() => offer(chosen)}>
            Move to channel {chosen}
          </TaskButton>
        )}
      </div>
      <Failure error={task.error} />
      {dialog}
    </>
  );
}

function Networks({ networks }: { networks: HeardNetwork[] }): VNode {
  return (
    <Card title="Networks heard">
      {networks.length === 0 ? (
        <p class="muted">No Thread network answered.</p>
      ) : (
        <table>
          <thead>
            <tr>
              <th>Name</th>
              <th>Channel</th>
              <th>PAN ID</th>
              <th>Signal</th>
            </tr>
          </thead>
          <tbody>
            {networks.map(({ networkName, channel, panId, rssi }) => (
              <tr>
                <td>
                  <Name text={networkName || "No name"} />
                </td>
                <td>{channel}</td>
                <td>{hex16(panId)}</td>
                <td>{dBm(rssi)}</td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </Card>
  );
}

export function ChannelsView({ access, status, readings }: ViewProps): VNode {
  const [scan, setScan] = useKept<Scan>("scan");
  const [preferred, setPreferred] = useKept<Measure>("measure");
  const [chosen, setChosen] = useState<number>();
  const scanning = useTask();
  const channels = readings.channels?.value;
  if (isRadioAway(status) || status.state === "offline:deep-sleep") return <NotAttached status={status} />;
  if (!channels) return <Failure error={readings.channels?.error} />;

  const present = status.state === "associated" ? status.network?.channel : undefined;
  const hasMonitor = channels.occupancy.length > 0;
  const measure = hasMonitor ? (preferred ?? "Occupancy") : "Energy";
  const runScan = async (): Promise<void> => {
    const energy = await call("scanEnergy", {});
    setScan({ energy });
    setScan({ energy, networks: await call("scanNetworks", {}) });
  };
  const columns = channels.supported.map((channel) => {
    const bar = barOf(channel, measure, channels, scan);
    const mark = channel === present ? "In use" : channel === channels.move?.channel ? "Next" : undefined;
    return (
      <label key={channel} class={mark ? "channel marked" : "channel"}>
        <input
          type="radio"
          name="channel"
          class="unseen"
          disabled={!access.isPrivileged || present === undefined}
          checked={channel === chosen}
          onChange={() => setChosen(channel)}
        />
        <span class="number">
          <span class="unseen">Channel </span>
          {channel}
        </span>
        <span class="track" style={{ "--share": bar?.share ?? 0 }}>
          {bar && <span class="bar" />}
          <span class="value">{bar?.label}</span>
        </span>
        <span class="heard">
          {mark && <span class="tag accent">{mark}</span>}
          {scan?.networks
            ?.filter((network) => network.channel === channel)
            .map(({ networkName, panId }) => (
              <span class="tag">
                <Name text={networkName || hex16(panId)} />
              </span>
            ))}
        </span>
      </label>
    );
  });
  const tools = (
    <div class="buttons">
      {hasMonitor && <Switch label="Measure" choices={MEASURES} value={measure} onChange={setPreferred} />}
      {access.isPrivileged && (
        <TaskButton task={scanning} work={runScan}>
          Scan
        </TaskButton>
      )}
    </div>
  );
  return (
    <>
      {!access.isPrivileged && <Locked access={access} purpose="scan or to move the network" />}
      <Card title="How busy the channels are" aside={tools}>
        {present !== undefined && (
          <Move channels={channels} present={present} chosen={chosen} isPrivileged={access.isPrivileged} />
        )}
        <Failure error={scanning.error} />
        <div class="chart" role="radiogroup" aria-label="Channels">
          {columns}
        </div>
        <p class="muted small">{captionOf(measure, channels, scan)}</p>
      </Card>
      {scan?.networks && <Networks networks={scan.networks} />}
    </>
  );
}
