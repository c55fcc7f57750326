import type { Cancel, Clock } from "../base/clock.js";
import { Topic } from "../base/topic.js";
import { decode } from "../spinel/codec.js";
import { FOREVER, Mode, Role } from "../spinel/constants.js";
import { PENDING } from "../spinel/dataset-properties.js";
import { P } from "../spinel/properties.js";
import { activePart, type Dataset, decodeDataset } from "../thread/dataset.js";
import {
  addressBytes,
  addressFromEui64,
  formatAddress,
  inPrefix,
  isMulticast,
  multicastScope,
  REALM_LOCAL,
} from "../thread/ipv6.js";
import { encodeOffers } from "../thread/offers.js";
import type { ExternalRoute, OnMeshPrefix } from "../thread/network.js";

import type { Medium, Presence, Transmission } from "./medium.js";
import type { Registers } from "./registers.js";

/** How long a node listens for others before it decides. */
export const LISTEN_MS = 100;
const DESTINATION = 24;
const ALL_NODES = ["ff02::1", "ff03::1", "ff03::fc"];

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
  hostAddresses: { address: string; length: number; preferred: number; valid: number }[] = [];
  hostGroups: string[] = [];
  prefixes: OnMeshPrefix[] = [];
  routes: ExternalRoute[] = [];
  /** It then hears all multicast that may leave the mesh. */
  isBackbonePrimary = false;
  /** The role or a peer may have changed. */
  readonly changed = new Topic();

  #network = "";
  #cancelSearch: Cancel | undefined;
  #cancelPending: Cancel | undefined;
  readonly #stopListening: Cancel;

  constructor(
    readonly eui64: Buffer,
    private readonly registers: Registers,
    private readonly medium: Medium,
    private readonly clock: Clock,
    private readonly deliver: (packet: Buffer) => void,
  ) {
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

  useDataset(tlvs: Buffer): void {
    const dataset = decodeDataset(tlvs);
    const { registers } = this;
    this.dataset = tlvs;
    this.#network = networkOf(dataset);
    registers.set(P.activeDatasetTlvs, tlvs);
    for (const name of ["channel", "panId", "networkName", "extendedPanId", "networkKey", "pskc"] as const) {
      if (dataset[name] !== undefined) registers.announce<unknown>(P[name], dataset[name]);
    }
    if (dataset.meshLocalPrefix) registers.set(P.meshLocalPrefix, dataset.meshLocalPrefix);
    this.refresh();
  }

  /** Gives every node of the network a pending dataset, in place of any that it has. */
  spreadPending(tlvs: Buffer): void {
    this.medium.send({ kind: "pending", node: this.#node, network: this.#network, dataset: tlvs.toString("hex") });
    this.#holdPending(tlvs);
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
      if (parent) this.useDataset(Buffer.from(parent.dataset, "hex"));
      if (parent) this.takeRole(this.#isRouterEligible ? Role.router : Role.child);
      else if (this.canLead) this.takeRole(Role.leader);
      else this.start();
    });
  }

  takeRole(role: number): void {
    this.#cancelSearch?.();
    const isAttached = role !== Role.disabled && role !== Role.detached;
    this.registers
      .set(P.stackUp, role !== Role.disabled)
      .set(P.rloc16, isAttached ? this.eui64.readUInt16BE(6) & 0xf9ff : 0xfffe);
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
    const { prefixes, routes } = this.#offers(false);
    this.medium.send({
      kind: "presence",
      node: this.#node,
      dataset: this.dataset.toString("hex"),
      isRouter: this.registers.get(P.role) !== Role.child,
      rloc16: this.registers.get(P.rloc16),
      prefixes: P.onMeshPrefixes.codec.write(prefixes).toString("hex"),
      routes: P.routes.codec.write(routes.map((route) => ({ ...route, nextHopIsHost: false }))).toString("hex"),
      groups: this.hostGroups,
      networkData: this.registers.get(P.localNetworkData).toString("hex"),
    });
  }

  /** Works out the tables that follow from everything else. */
  refresh(): void {
    const { registers } = this;
    const isUp = registers.get(P.interfaceUp);
    const meshPrefix = registers.get(P.meshLocalPrefix);
    const locator = addressBytes(meshPrefix);
    locator.write(`000000fffe00${registers.get(P.rloc16).toString(16).padStart(4, "0")}`, 8, "hex");
    const meshLocal = addressFromEui64(meshPrefix, this.eui64);
    const own = [
      ...(this.isAttached ? [formatAddress(locator)] : []),
      ...(this.isRunning ? [meshLocal] : []),
      ...(isUp ? [registers.get(P.linkLocalAddress)] : []),
    ];
    // The firmware too sends the table before the new mesh-local address.
    registers.announce(P.addresses, [
      ...this.hostAddresses,
      ...own.map((address) => ({ address, length: 64, preferred: FOREVER, valid: FOREVER })),
    ]);
    registers.announce(P.meshLocalAddress, meshLocal);
    registers.announce(P.groups, [...this.hostGroups, ...(isUp ? ALL_NODES : [])]);

    const peers = this.isAttached ? this.peers() : [];
    const [registered, local] = [
      this.isAttached ? this.#offers(false) : { prefixes: [], routes: [] },
      this.#offers(true),
    ];
    const offered = encodeOffers({ ...local, services: registers.get(P.services) }, registers.get(P.rloc16));
    const published = [...peers.map((peer) => Buffer.from(peer.networkData, "hex")), offered];
    registers.set(P.localNetworkData, offered);
    registers.announce(P.leaderNetworkData, Buffer.concat(this.isAttached ? published : []));
    registers.announce(P.onMeshPrefixes, [
      ...peers.flatMap((peer) => decode(P.onMeshPrefixes.codec, Buffer.from(peer.prefixes, "hex"))),
      ...registered.prefixes,
      ...local.prefixes,
    ]);
    registers.announce(P.routes, [
      ...peers.flatMap((peer) => decode(P.routes.codec, Buffer.from(peer.routes, "hex"))),
      ...registered.routes,
      ...local.routes,
    ]);
    this.changed.emit();
  }

  send(packet: Buffer): void {
    const destination = formatAddress(packet.subarray(DESTINATION));
    if (this.registers.get(P.addresses).some(({ address }) => address === destination)) return this.deliver(packet);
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

  #holdPending(tlvs: Buffer): void {
    this.#cancelPending?.();
    this.registers.set(PENDING.tlvs, tlvs);
    this.#cancelPending = this.clock.after(decodeDataset(tlvs).delay ?? 0, () => {
      this.registers.set(PENDING.tlvs, Buffer.alloc(0));
      this.useDataset(activePart(tlvs));
      this.publish();
    });
  }

  #offers(isLocal: boolean): {
    prefixes: ReturnType<typeof P.onMeshPrefixes.codec.read>;
    routes: ReturnType<typeof P.routes.codec.read>;
  } {
    const origin = { isLocal, rloc16: this.registers.get(P.rloc16) };
    return {
      prefixes: this.prefixes.map((prefix) => ({ ...prefix, ...origin })),
      routes: this.routes.map((route) => ({ ...route, ...origin, nextHopIsHost: true })),
    };
  }

  peers(): Presence[] {
    return [...this.heard.values()].filter((peer) => networkOf(datasetOf(peer)) === this.#network);
  }

  #hear(transmission: Transmission): void {
    if (transmission.kind === "probe") {
      if (this.isAttached) this.publish();
    } else if (transmission.kind === "pending") {
      if (this.isAttached && transmission.network === this.#network)
        this.#holdPending(Buffer.from(transmission.dataset, "hex"));
    } else if (transmission.kind === "packet") {
      const packet = Buffer.from(transmission.packet, "hex");
      if (
        this.isAttached &&
        transmission.network === this.#network &&
        this.#isForUs(formatAddress(packet.subarray(DESTINATION)))
      )
        this.deliver(packet);
    } else {
      if (transmission.kind === "presence") this.heard.set(transmission.node, transmission);
      else this.heard.delete(transmission.node);
      this.refresh();
    }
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
