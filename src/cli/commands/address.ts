// This node's addresses, its multicast listeners and its part on the backbone.
import type { Command } from "commander";
import type { AddressingClient, BbrDataset } from "../../api/index.js";
import { waitFor } from "../../base/async.js";
import { onCode, WpanError } from "../../base/errors.js";
import { hex } from "../../base/text.js";
import { MAX_ADDRESSES } from "../../thread/addressing.js";
import { action, define, type Family, number, type Run } from "../command.js";
import { unsigned } from "../parse.js";
import { renderAddress, renderAddressFlags } from "../render/addressing.js";
import type { Session } from "../session.js";

const REQUESTS = [
  ["slaac", "requestSlaacAddress", "make an address in a SLAAC prefix; a whole address chooses it"],
  ["dhcp", "requestDhcpAddress", "ask the prefix's DHCPv6 server for an address"],
  ["dua", "requestDomainUniqueAddress", "take a domain unique address; a whole address chooses it"],
] as const;

const AVAILABILITY = [
  ["SlaacServerChanged", "SLAAC prefix"],
  ["DhcpServerChanged", "DHCPv6 prefix"],
  ["BackbonePrefixChanged", "domain prefix"],
  ["ExternalRouteChanged", "route"],
] as const;

type Edit = keyof Pick<
  AddressingClient,
  | "resignGlobalAddress"
  | "requestMulticastListener"
  | "resignMulticastListener"
  | "addMeshDuaEntry"
  | "removeMeshDuaEntry"
  | "setBackboneInterface"
>;

/** The action of a command that passes one word on, and then says `done`. */
function edit(session: Session, method: Edit, done: string): (this: Command) => Promise<void> {
  return action(session, async (run, word: string) => {
    await run.wpan.addressing[method](word, run);
    run.out.say(done);
  });
}

function sayAddress({ out }: Run<object>, address: string): object {
  out.say(address);
  return { address };
}

/** Prints a line, or a JSON document, for each signal. */
async function watch({ wpan: { addressing }, out, signal }: Run<object>): Promise<void> {
  const print = (name: string, values: object, line: string): void => {
    out.say(line);
    out.result({ signal: name, ...values });
  };
  const subscriptions = await Promise.all([
    addressing.on("AddressConfigurationChanged", (values) =>
      print("AddressConfigurationChanged", values, `address ${renderAddress(values)}`),
    ),
    addressing.on("NetworkDataChanged", (values) =>
      print("NetworkDataChanged", values, `network data [${hex(values.networkData)}]`),
    ),
    addressing.on("MulticastListenerRegistered", (values) =>
      print("MulticastListenerRegistered", values, `listener ${values.group} registered`),
    ),
    ...AVAILABILITY.map(([name, what]) =>
      addressing.on(name, (values) =>
        print(name, values, `${what} ${values.prefix} ${values.available ? "available" : "gone"}`),
      ),
    ),
  ]);
  try {
    // This also fails at once if there is no daemon to watch.
    const addresses = await addressing.getAddresses({ signal });
    for (const values of addresses) print("AddressConfigurationChanged", values, `address ${renderAddress(values)}`);
    await waitFor(() => () => undefined, signal).catch(onCode(["Canceled", "Timeout"], () => undefined));
  } finally {
    for (const unsubscribe of subscriptions) unsubscribe();
  }
}

async function backboneStatus(run: Run<object>): Promise<object> {
  const all = await run.wpan.addressing.properties(run);
  const status = {
    state: all.BackboneRouterState,
    link: all.BackboneInterface,
    hasPrimary: all.HasPrimaryBackboneRouter,
    domainPrefixes: all.DomainPrefixes,
    listeners: all.MulticastListeners,
    meshDuas: all.MeshDuaEntries,
  };
  for (const [name, value] of Object.entries(status))
    run.out.say(`${name.padEnd(15)} ${[value].flat().join(" ") || "none"}`);
  return status;
}

async function backboneDataset(
  run: Run<{ reregistrationDelay?: number; mlrTimeout?: number; duaDelay?: number }>,
): Promise<BbrDataset> {
  const { addressing } = run.wpan;
  const { reregistrationDelay, mlrTimeout, duaDelay } = run.options;
  let dataset = await addressing.getBbrDataset(run);
  if ((reregistrationDelay ?? mlrTimeout ?? duaDelay) !== undefined) {
    const changed = {
      duaReregistrationDelayMs: reregistrationDelay ?? dataset.duaReregistrationDelayMs,
      mlrTimeoutSec: mlrTimeout ?? dataset.mlrTimeoutSec,
      duaDelayMs: duaDelay ?? dataset.duaDelayMs,
    };
    await addressing.setBbrDataset(changed, run);
    dataset = await addressing.getBbrDataset(run);
  }
  run.out.say(`reregistration delay  ${dataset.duaReregistrationDelayMs} ms`);
  run.out.say(`listener timeout      ${dataset.mlrTimeoutSec} s`);
  run.out.say(`DUA delay             ${dataset.duaDelayMs} ms (stored only)`);
  return dataset;
}

function backboneCommands(backbone: Command, session: Session): void {
  define(backbone, ["status"], "print the role, the link, the listeners and the proxied addresses").action(
    action(session, backboneStatus),
  );
  define(backbone, ["link"], "name the host's interface on the backbone link")
    .argument("<interface>", '"" for none')
    .action(edit(session, "setBackboneInterface", "Backbone link set."));
  define(backbone, ["become"], "take on the role").action(
    action(session, async (run) => {
      const result = await run.wpan.addressing.becomeBackboneRouter(run);
      run.out.say(`This node is ${result.primary ? "the primary" : "a secondary"} backbone router.`);
      return result;
    }),
  );
  define(backbone, ["resign"], "give up the role").action(
    action(session, async (run) => {
      await run.wpan.addressing.resignBackboneRouter(run);
      run.out.say("This node is no backbone router.");
    }),
  );
  define(backbone, ["dataset"], "print its settings, or change some")
    .option("--reregistration-delay <ms>", "within which nodes register anew", unsigned("--reregistration-delay"))
    .option("--mlr-timeout <seconds>", "how long a listener's registration lasts", unsigned("--mlr-timeout"))
    .option("--dua-delay <ms>", "stored only: the firmware has no such setting", unsigned("--dua-delay"))
    .action(action(session, backboneDataset));
  define(backbone, ["add-dua"], "answer for a node's domain unique address on the backbone link")
    .argument("<address>")
    .action(edit(session, "addMeshDuaEntry", "Entry added."));
  define(backbone, ["remove-dua"], "stop answering for it")
    .argument("<address>")
    .action(edit(session, "removeMeshDuaEntry", "Entry removed."));
}

export const addressCommands: Family = (program, session) => {
  const address = define(program, ["address"], "list, request and give up IPv6 addresses");

  define(address, ["list"], "list this node's addresses")
    .argument("[prefix]", "only the global ones in it; ::/0 for all of those")
    .action(
      action(session, async (run, prefix: string | undefined) => {
        const { addressing } = run.wpan;
        const addresses = await (prefix === undefined
          ? addressing.getAddresses(run)
          : addressing.getGlobalAddresses(prefix, run));
        for (const entry of addresses) run.out.say(renderAddress(entry));
        return addresses;
      }),
    );
  define(address, ["get"], "print one address")
    .argument(
      "<index>",
      "0 mesh-local, 1 link-local, 2 domain unique, 3 to 9 global",
      number("index", 0, MAX_ADDRESSES - 1),
    )
    .action(
      action(session, async (run, index: number) => {
        const found = await run.wpan.addressing.getLocalIpAddress(index, run);
        if (found === undefined) throw new WpanError("NotFound", `there is no address at index ${index}`);
        return sayAddress(run, found);
      }),
    );
  define(address, ["rloc"], "print the routing locator, which changes with the node's place in the mesh").action(
    action(session, async (run) => sayAddress(run, await run.wpan.addressing.getRoutingLocator(run))),
  );
  for (const [name, method, description] of REQUESTS) {
    define(address, [name], description)
      .argument("<prefix>")
      .action(
        action(session, async (run, prefix: string) => sayAddress(run, await run.wpan.addressing[method](prefix, run))),
      );
  }
  define(address, ["requests"], "list the stored requests, and how far each has come").action(
    action(session, async (run) => {
      const { AddressRequests: requests } = await run.wpan.addressing.properties(run);
      for (const { prefix, kind, flags } of requests)
        run.out.say(`${prefix.padEnd(24)}  ${kind.padEnd(8)}  ${flags === 0 ? "inactive" : renderAddressFlags(flags)}`);
      return requests;
    }),
  );
  define(address, ["resign"], "give up a global address")
    .argument("<address>")
    .action(edit(session, "resignGlobalAddress", "Address resigned."));
  define(address, ["listen"], "join a multicast group, through the backbone router if there is one")
    .argument("<group>")
    .action(edit(session, "requestMulticastListener", "Group joined."));
  define(address, ["unlisten"], "leave such a group")
    .argument("<group>")
    .action(edit(session, "resignMulticastListener", "Group left."));
  define(address, ["watch"], "print the addresses, and then each change of addresses and Network Data").action(
    action(session, watch, { isEndless: true }),
  );
  backboneCommands(define(address, ["backbone"], "act as a backbone router"), session);
};
