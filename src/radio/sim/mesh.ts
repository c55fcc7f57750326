import type { Cancel, Clock } from "../../base/clock.js";
import { Topic } from "../../base/topic.js";
import { type Datagram, decodeDatagram, destinationPortOf } from "../../thread/datagram.js";
import { activePart, type Dataset, decodeDataset, encodeDataset } from "../../thread/dataset.js";
import { formatAddress, inPrefix, isMulticast, multicastScope, REALM_LOCAL } from "../../thread/ipv6.js";
import { MANAGEMENT_PORT } from "../../thread/management.js";
import type { ExternalRoute, OnMeshPrefix } from "../../thread/network.js";
import { Mode, Role } from "../spinel/constants.js";
import { DatasetP } from "../spinel/dataset-entries.js";
import type { AddressEntry } from "../spinel/formats.js";
import { P } from "../spinel/properties.js";
import { DiagnosticServer } from "./diagnostics.js";
import { Graph } from "./graph.js";
import type { Medium, Presence, Transmission } from "./medium.js";
import { chooseRloc16, listNeighbors } from "./neighbors.js";
import { SHORT_POLICY_LENGTH } from "./profiles.js";
import type { Registers } from "./registers.js";
import type { StandIns } from "./stand-ins.js";
import { announceAddresses, announceNetworkData, ownEntries } from "./tables.js";

/** How long a node listens for others before it decides. */
export const LISTEN_MS = 100;
const DESTINATION = 24;

function destinationOf(packet: Buffer): string {
  return formatAddress(packet.subarray(DESTINATION));
}

function networkOf({ channel, panId, networkKey }: Dataset): string {
  return `${channel ?? ""} ${panId ?? ""} ${networkKey?.toString("hex") ?? ""}`;
}

export function datasetOf({ dataset }: Presence): Dataset {
  return decodeDataset(Buffer.from(dataset, "hex"));
}

/** What stands in for Thread: nodes with the same channel, PAN ID and key are one network, one hop apart. */
export class Mesh {
  /** Outlives a reset, like the firmware's flash. */
  dataset: Buffer = Buffer.alloc(0);
  readonly heard = new Map<string, Presence>();
  /** The UDP servers of the firmware itself, at its mesh-local address. */
  readonly ports = new Map<number, (datagram: Datagram) => void>();
  hostAddresses: AddressEntry[] = [];
  hostGroups: string[] = [];
  prefixes: OnMeshPrefix[] = [];
  routes: ExternalRoute[] = [];
  /** A primary backbone router receives all multicast above realm-local scope. */
  isBackbonePrimary = false;
  /** The role or a peer may have changed. */
  readonly changed = new Topic();

  readonly diagnostics: DiagnosticServer;

  #network = "";
  #standIns: StandIns | undefined;
  #graph: Graph | undefined;
  #cancelSearch: Cancel | undefined;
  /** In flash, as `dataset` is. */
  #pending: Buffer = Buffer.alloc(0);
  #pendingSince = 0;
  #cancelPending: Cancel | undefined;
  readonly #stopListening: Cancel;

  constructor(
    readonly eui64: Buffer,
    private readonly registers: Registers,
    private readonly medium: Medium,
    private readonly clock: Clock,
    private readonly deliver: (packet: Buffer) => void,
  ) {
    this.diagnostics = new DiagnosticServer(registers, () => (this.isAttached ? this.#graph : undefined));
    this.#stopListening = medium.listen((transmission) => transmission.node !== this.#node && this.#hear(transmission));
  }

  get isRunning(): boolean {
    return this.registers.get(P.role) !== Role.disabled;
  }

  get isAttached(): boolean {
    return this.isRunning && this.registers.get(P.role) !== Role.detached;
  }

  /** Only a node with a whole dataset can start a partition. */
  get canLead(): boolean {
    return this.#isRouterEligible && decodeDataset(this.dataset).activeTimestamp !== undefined;
  }

  get #isRouterEligible(): boolean {
    return this.registers.get(P.routerEligible) && (this.registers.get(P.mode) & Mode.fullDevice) !== 0;
  }

  get #node(): string {
    return this.eui64.toString("hex");
  }

  /** The nodes in range that are on this node's network. */
  peers(): Presence[] {
    return [...this.heard.values()].filter((peer) => networkOf(datasetOf(peer)) === this.#network);
  }

  useDataset(tlvs: Buffer): void {
    const dataset = decodeDataset(tlvs);
    const { registers } = this;
    this.dataset = tlvs;
    registers.set(P.activeDatasetTlvs, tlvs);
    for (const name of ["channel", "panId", "networkName", "extendedPanId", "networkKey", "pskc"] as const) {
      if (dataset[name] !== undefined) registers.announce<unknown>(P[name], dataset[name]);
    }
    // Fields that were set one by one are in the registers only, and count too.
    this.#network = networkOf({
      channel: registers.get(P.channel),
      panId: registers.get(P.panId),
      networkKey: registers.get(P.networkKey),
    });
    if (dataset.meshLocalPrefix) registers.set(P.meshLocalPrefix, dataset.meshLocalPrefix);
    this.refresh();
  }

  /** Surrounds this node with stand-ins, in place of any earlier ones. They count while it is a router. */
  standIn(standIns: StandIns | undefined): void {
    this.#standIns = standIns;
    this.refresh();
  }

  /** Gives every node of the network a pending dataset, in place of any that it has. */
  spreadPending(tlvs: Buffer): void {
    this.medium.send({ kind: "pending", node: this.#node, network: this.#network, dataset: tlvs.toString("hex") });
    this.holdPending(tlvs);
  }

  probe(): void {
    this.heard.clear();
    this.medium.send({ kind: "probe", node: this.#node });
  }

  start(): void {
    this.takeRole(Role.detached);
    this.probe();
    this.#cancelSearch = this.clock.after(LISTEN_MS, () => {
      const parent = this.peers().find(({ isRouter }) => isRouter);
      if (parent && this.#canRead(datasetOf(parent))) this.useDataset(Buffer.from(parent.dataset, "hex"));
      if (parent) this.takeRole(this.#isRouterEligible ? Role.router : Role.child);
      else if (this.canLead) this.takeRole(Role.leader);
      else this.start();
    });
  }

  takeRole(role: number): void {
    this.#cancelSearch?.();
    const isAttached = role !== Role.disabled && role !== Role.detached;
    this.registers.set(P.stackUp, role !== Role.disabled).set(P.rloc16, chooseRloc16(role, this.eui64, this.peers()));
    if (isAttached) this.registers.set(P.requireJoinExisting, false);
    const previous = this.registers.get(P.role);
    this.registers.set(P.role, role);
    this.publish();
    if (role !== previous) this.registers.announcements.emit(P.role);
  }

  /** Registers this node's own Network Data. */
  publish(): void {
    this.refresh();
    if (!this.isAttached) return this.medium.send({ kind: "gone", node: this.#node });
    const { prefixes, routes } = ownEntries(this.registers, this, false);
    this.medium.send({
      kind: "presence",
      node: this.#node,
      dataset: this.dataset.toString("hex"),
      isRouter: this.registers.get(P.role) !== Role.child,
      isLeader: this.registers.get(P.role) === Role.leader,
      mode: this.registers.get(P.mode),
      childTimeout: this.registers.get(P.childTimeout),
      hasNamedBeacons: this.registers.profile.hasNamedBeacons,
      rloc16: this.registers.get(P.rloc16),
      prefixes: P.onMeshPrefixes.codec.write(prefixes).toString("hex"),
      routes: P.routes.codec.write(routes.map((route) => ({ ...route, nextHopIsHost: false }))).toString("hex"),
      groups: this.hostGroups,
      networkData: this.registers.get(P.localNetworkData).toString("hex"),
    });
  }

  /** Recomputes the address, Network Data and neighbour tables. */
  refresh(): void {
    announceAddresses(this.registers, this);
    announceNetworkData(this.registers, this);
    const { registers } = this;
    const peers = this.isAttached ? this.peers() : [];
    const [rloc16, mode, childTimeout] = [
      registers.get(P.rloc16),
      registers.get(P.mode),
      registers.get(P.childTimeout),
    ];
    const self = { rloc16, extendedAddress: this.eui64, mode, childTimeout };
    this.#graph = new Graph(self, peers, this.isAttached ? this.#standIns : undefined);
    listNeighbors(registers, this.#graph, peers);
    this.changed.emit();
  }

  send(packet: Buffer): void {
    const destination = destinationOf(packet);
    if (this.registers.get(P.addresses).some(({ address }) => address === destination)) {
      const datagram = destinationPortOf(packet, 0, packet.length) === MANAGEMENT_PORT && decodeDatagram(packet);
      const back = datagram ? this.diagnostics.answer(datagram) : packet;
      return back && this.#receive(back);
    }
    this.medium.send({ kind: "packet", node: this.#node, network: this.#network, packet: packet.toString("hex") });
  }

  /** Forgets all that the firmware keeps in RAM. */
  reset(): void {
    this.#cancelSearch?.();
    this.#cancelPending?.();
    this.medium.send({ kind: "gone", node: this.#node });
    [this.hostAddresses, this.hostGroups, this.prefixes, this.routes] = [[], [], [], []];
  }

  close(): void {
    this.reset();
    this.#stopListening();
  }

  #canRead({ securityPolicy }: Dataset): boolean {
    return !this.registers.profile.needsShortPolicy || (securityPolicy?.length ?? 0) <= SHORT_POLICY_LENGTH;
  }

  /** This node alone. Without an argument it takes up the one in its flash, whose delay starts anew. */
  holdPending(tlvs: Buffer = this.#pending): void {
    this.#cancelPending?.();
    [this.#pending, this.#pendingSince] = [tlvs, this.clock.now()];
    this.registers.set(DatasetP.pendingDatasetTlvs, tlvs);
    if (tlvs.length === 0) return;
    this.#cancelPending = this.clock.after(decodeDataset(tlvs).delay ?? 0, () => {
      this.holdPending(Buffer.alloc(0));
      if (this.#canRead(decodeDataset(tlvs))) this.useDataset(activePart(tlvs));
      this.publish();
    });
  }

  /** Firmware reports the delay that is left. */
  countDown(): void {
    const { delay } = decodeDataset(this.#pending);
    if (delay === undefined) return;
    const left = Math.max(0, delay - 1000 * Math.floor((this.clock.now() - this.#pendingSince) / 1000));
    this.registers.set(DatasetP.pendingDatasetTlvs, encodeDataset({ delay: left }, this.#pending));
  }

  #hear(transmission: Transmission): void {
    if (transmission.kind === "probe") {
      if (this.isAttached) this.publish();
    } else if (transmission.kind === "pending") {
      if (this.isAttached && transmission.network === this.#network)
        this.holdPending(Buffer.from(transmission.dataset, "hex"));
    } else if (transmission.kind === "packet") {
      const packet = Buffer.from(transmission.packet, "hex");
      if (this.isAttached && transmission.network === this.#network && this.#isForUs(destinationOf(packet)))
        this.#receive(packet);
    } else {
      if (transmission.kind === "presence") this.heard.set(transmission.node, transmission);
      else this.heard.delete(transmission.node);
      this.refresh();
    }
  }

  #receive(packet: Buffer): void {
    const serve = this.ports.get(destinationPortOf(packet, 0, packet.length));
    const datagram = serve && decodeDatagram(packet);
    if (serve && datagram?.destination === this.registers.get(P.meshLocalAddress)) serve(datagram);
    else this.deliver(packet);
  }

  #isForUs(destination: string): boolean {
    if (isMulticast(destination))
      return (
        this.registers.get(P.groups).includes(destination) ||
        (this.isBackbonePrimary && multicastScope(destination) > REALM_LOCAL)
      );
    return (
      this.registers.get(P.addresses).some(({ address }) => address === destination) ||
      this.routes.some((route) => inPrefix(destination, route))
    );
  }
}
