// Routing rules (ip-rule(8)) that discard what one interface forwards from certain sources.
import type { Cancel } from "../base/clock.js";
import { addressBytes, formatAddress } from "../thread/ipv6.js";
import { AF_INET6, words } from "./libc.js";
import { ifPresent } from "./link-facts.js";
import { attribute, decodeAttributes } from "./netlink-format.js";
import { watchNetlink } from "./netlink-watch.js";
import { Flag, Group, ROUTE_HEADER_LENGTH, RouteType, Rtm, RuleAttribute } from "./rtnetlink.js";

/** systemd-networkd, for one, deletes at each start the rules that it has not made itself. */
export function watchRuleDeletions(onDeletion: () => void): Cancel {
  return watchNetlink({ groups: Group.rule, concerns: ({ type }) => type === Rtm.deleteRule, onChange: onDeletion });
}

/** Makes the rules of this priority discard exactly these sources. */
export function discardSources(priority: number, link: string, sources: readonly string[]): void {
  ifPresent((netlink) => {
    const header = Buffer.of(AF_INET6, 0, 128, 0, 0, 0, 0, RouteType.blackhole, 0, 0, 0, 0);
    const linkName = Buffer.from(`${link}\0`);
    const edit = (type: number, flags: number, source: string): unknown =>
      netlink.request(
        `changing the rule for ${source}`,
        type,
        flags,
        header,
        attribute(RuleAttribute.source, addressBytes(source)),
        attribute(RuleAttribute.inputInterface, linkName),
        attribute(RuleAttribute.priority, words(priority)),
      );
    const present = netlink.request("listing rules", Rtm.getRule, Flag.dump, words(AF_INET6, 0, 0)).flatMap((body) => {
      const attributes = decodeAttributes(body.subarray(ROUTE_HEADER_LENGTH));
      const source = attributes.get(RuleAttribute.source);
      const isOurs =
        body.readUInt8(7) === RouteType.blackhole &&
        attributes.get(RuleAttribute.priority)?.readUInt32LE() === priority &&
        attributes.get(RuleAttribute.inputInterface)?.equals(linkName);
      return isOurs && source ? [formatAddress(source)] : [];
    });
    for (const source of sources)
      if (!present.includes(source)) edit(Rtm.newRule, Flag.create | Flag.exclusive, source);
    for (const source of present) if (!sources.includes(source)) edit(Rtm.deleteRule, 0, source);
  });
}
