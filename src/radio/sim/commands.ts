// What the simulated NCP does for each write. A handler returns a status to refuse, or nothing to agree.
import { encodeDataset } from "../../thread/dataset.js";
import { formatPrefix } from "../../thread/ipv6.js";
import { decode } from "../spinel/codec.js";
import { Role, ScanState } from "../spinel/constants.js";
import { DatasetP, fromEntries } from "../spinel/dataset-entries.js";
import { Command, type Frame } from "../spinel/frame.js";
import { P } from "../spinel/properties.js";
import type { List, Property, Writable } from "../spinel/property.js";
import { Status } from "../spinel/status.js";
import { changeChannel, selectChannel } from "./channel-manager.js";
import type { Mesh } from "./mesh.js";
import { SHORT_POLICY_LENGTH } from "./profiles.js";
import type { Registers } from "./registers.js";

/** The firmware's default room for the host's entries. */
const MAX_HOST_ADDRESSES = 4;
const MAX_HOST_GROUPS = 2;

/** As in the firmware that the tests run on. */
const FILTER_SIZE = 80;

export interface Parts {
  registers: Registers;
  mesh: Mesh;
  startScan(kind: number): void;
}

type Verdict = number | undefined;
type Handler = (parts: Parts, value: Buffer) => Verdict;
type Entry = [key: string, Handler];

function keyOf(command: number, id: number | undefined): string {
  return `${command} ${id ?? ""}`;
}

function onSet<T>(property: Writable<T>, handle: (parts: Parts, value: T) => Verdict): Entry {
  return [keyOf(Command.set, property.id), (parts, value) => handle(parts, decode(property.codec, value))];
}

/** Setting one field erases the dataset, as on the firmware. */
function singleField(property: Writable<unknown>): Entry {
  return onSet(property, ({ registers, mesh }, value) => {
    if (mesh.isRunning) return Status.invalidState;
    if (property === P.channel && !registers.get(P.supportedChannels).includes(value as number))
      return Status.invalidArgument;
    registers.announce(property, value);
    mesh.useDataset(Buffer.alloc(0));
    return undefined;
  });
}

interface Items<Item, Key> {
  read(parts: Parts): Item[];
  write(parts: Parts, items: Item[]): unknown;
  name(itemOrKey: Item | Key): string;
  room?: number;
  lock?: Property<boolean>;
  /** Whether the firmware itself holds this entry. */
  isOwn?(parts: Parts, name: string): boolean;
}

function editable<T, Item, Key>(list: List<T, Item, Key>, items: Items<Item, Key>): Entry[] {
  const edit = (parts: Parts, name: string, added: Item[]): Verdict => {
    if (items.lock && !parts.registers.get(items.lock)) return Status.invalidState;
    const present = items.read(parts);
    const others = present.filter((item) => items.name(item) !== name);
    if (others.length === present.length && items.isOwn?.(parts, name))
      return added.length > 0 ? undefined : Status.rejected;
    if (others.length + added.length > (items.room ?? 16)) return Status.noMemory;
    items.write(parts, [...others, ...added]);
    parts.mesh.refresh();
    return undefined;
  };
  return [
    [
      keyOf(Command.insert, list.id),
      (parts, value) => edit(parts, items.name(decode(list.item, value)), [decode(list.item, value)]),
    ],
    [keyOf(Command.remove, list.id), (parts, value) => edit(parts, items.name(decode(list.key, value)), [])],
  ];
}

function stored<Item, Key>(
  list: List<Item, Item, Key>,
  name: Items<Item, Key>["name"],
  limits: Pick<Items<Item, Key>, "lock" | "room"> = {},
): Entry[] {
  return editable(list, {
    read: ({ registers }) => registers.get(list),
    write: ({ registers }, items) => registers.set(list, items),
    name,
    ...limits,
  });
}

function withoutFlags<Offer extends { flags: number }>(offers: Offer[], dropped: number): Offer[] {
  return offers.map((offer) => ({ ...offer, flags: offer.flags & ~dropped }));
}

const HANDLERS = new Map<string, Handler>([
  ...[P.channel, P.panId, P.networkName, P.extendedPanId, P.networkKey, P.pskc, P.meshLocalPrefix].map(singleField),
  onSet(P.activeDatasetTlvs, ({ mesh }, tlvs) => {
    try {
      mesh.useDataset(tlvs);
      return undefined;
    } catch {
      return Status.invalidArgument;
    }
  }),
  onSet(P.activeDataset, ({ registers, mesh }, entries) => {
    const dataset = fromEntries(entries);
    if (registers.profile.needsTimestamp && dataset.activeTimestamp === undefined) return Status.invalidArgument;
    if (registers.profile.needsShortPolicy)
      dataset.securityPolicy = dataset.securityPolicy?.subarray(0, SHORT_POLICY_LENGTH);
    mesh.useDataset(encodeDataset(dataset));
    return undefined;
  }),
  onSet(P.pendingDataset, ({ mesh }, entries) => void mesh.holdPending(encodeDataset(fromEntries(entries)))),
  onSet(P.sendPendingSet, ({ mesh }, entries) => {
    if (!mesh.isAttached) return Status.invalidState;
    mesh.spreadPending(encodeDataset(fromEntries(entries), entries.find(({ id }) => id === P.rawTlvs.id)?.value));
    return undefined;
  }),
  onSet(DatasetP.sendPendingDataset, ({ registers, mesh }, tlvs) => {
    if (!mesh.isAttached) return Status.invalidState;
    mesh.spreadPending(tlvs);
    registers.set(DatasetP.pendingVerdict, Status.ok).announcements.emit(DatasetP.pendingVerdict);
    return undefined;
  }),
  onSet(P.newChannel, ({ registers, mesh }, channel) => void changeChannel(registers, mesh, channel)),
  onSet(P.selectChannel, ({ registers, mesh }) => selectChannel(registers, mesh)),
  onSet(P.channelChangeDelay, ({ registers }, seconds) =>
    seconds === 0 ? Status.invalidArgument : void registers.set(P.channelChangeDelay, seconds),
  ),
  // As on the firmware, a mask only narrows until the next reset, and a short timeout is raised without a word.
  onSet(P.supportedChannels, ({ registers, mesh }, channels) => {
    const left = registers.get(P.supportedChannels).filter((channel) => channels.includes(channel));
    return mesh.isRunning ? Status.invalidState : void registers.set(P.supportedChannels, left);
  }),
  onSet(P.childTimeout, ({ registers }, seconds) => void registers.set(P.childTimeout, Math.max(seconds, 5))),
  onSet(P.interfaceUp, ({ registers, mesh }, isUp) => {
    registers.set(P.interfaceUp, isUp);
    if (isUp) mesh.refresh();
    else mesh.takeRole(Role.disabled);
    return undefined;
  }),
  onSet(P.stackUp, ({ registers, mesh }, isUp) => {
    if (isUp && !registers.get(P.interfaceUp)) return Status.invalidState;
    if (!isUp) mesh.takeRole(Role.disabled);
    else if (!mesh.isRunning) mesh.start();
    return undefined;
  }),
  onSet(P.role, ({ mesh }, role) =>
    role === Role.leader && mesh.isRunning && mesh.canLead ? void mesh.takeRole(role) : Status.invalidState,
  ),
  onSet(P.scanState, (parts, kind) => {
    if (parts.registers.get(P.scanState) !== ScanState.idle) return Status.busy;
    if (kind === ScanState.discover && !parts.registers.get(P.interfaceUp)) return Status.invalidState;
    parts.startScan(kind);
    return undefined;
  }),
  ...[P.networkDataUnlocked, P.servicesUnlocked].map((lock) =>
    onSet(lock, ({ registers, mesh }, isUnlocked) => {
      registers.set(lock, isUnlocked);
      if (!isUnlocked) mesh.publish();
      return undefined;
    }),
  ),
  onSet(P.packets, ({ mesh }, { packet }) => (mesh.isAttached ? void mesh.send(packet) : Status.noRoute)),
  [
    keyOf(Command.netClear, undefined),
    ({ mesh }) => {
      if (mesh.isRunning) return Status.invalidState;
      mesh.holdPending(Buffer.alloc(0));
      return void mesh.useDataset(Buffer.alloc(0));
    },
  ],
  [keyOf(Command.noop, undefined), () => undefined],

  ...editable(P.addresses, {
    read: ({ mesh }) => mesh.hostAddresses,
    write: ({ mesh }, items) => (mesh.hostAddresses = items),
    name: (entry) => (typeof entry === "string" ? entry : entry.address),
    room: MAX_HOST_ADDRESSES,
    isOwn: ({ registers }, name) => registers.get(P.addresses).some(({ address }) => address === name),
  }),
  ...editable(P.groups, {
    read: ({ mesh }) => mesh.hostGroups,
    write({ mesh }, items) {
      mesh.hostGroups = items;
      if (mesh.isAttached) mesh.publish();
    },
    name: String,
    room: MAX_HOST_GROUPS,
    isOwn: ({ registers }, name) => registers.get(P.groups).includes(name),
  }),
  ...editable(P.onMeshPrefixes, {
    read: ({ mesh }) => mesh.prefixes,
    write: ({ registers, mesh }, items) => (mesh.prefixes = withoutFlags(items, registers.profile.droppedPrefixFlags)),
    name: formatPrefix,
    lock: P.networkDataUnlocked,
  }),
  ...editable(P.routes, {
    read: ({ mesh }) => mesh.routes,
    write: ({ registers, mesh }, items) => (mesh.routes = withoutFlags(items, registers.profile.droppedRouteFlags)),
    name: formatPrefix,
    lock: P.networkDataUnlocked,
  }),
  ...stored(P.services, ({ enterprise, serviceData }) => `${enterprise} ${serviceData.toString("hex")}`, {
    lock: P.servicesUnlocked,
  }),
  ...stored(P.mutedProperties, String),
  ...[P.allowlist, P.denylist, P.fixedRssi].flatMap((list) =>
    stored(list, (entry) => (Buffer.isBuffer(entry) ? entry : entry.extendedAddress).toString("hex"), {
      room: FILTER_SIZE,
    }),
  ),
]);

const WRITABLE = new Map(
  Object.values<Property>(P).flatMap((property) => ("writable" in property ? [[property.id, property]] : [])),
);

/** Carries out any request but a read or a reset. A plain setting is only stored. */
export function execute(parts: Parts, { command, property, value }: Frame): Verdict {
  const handler = HANDLERS.get(keyOf(command, property));
  if (handler) return handler(parts, value);
  if (property === undefined) return Status.invalidCommand;
  const setting = command === Command.set && parts.registers.raw(property) ? WRITABLE.get(property) : undefined;
  if (!setting) return Status.noSuchProperty;
  parts.registers.set(setting, decode(setting.codec, value));
  return undefined;
}
