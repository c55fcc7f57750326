import { type ErrorCode, WpanError } from "../../../base/errors.js";
import { formatName, type Name } from "../../../thread/dns-name.js";

export const Rcode = { ok: 0, formatError: 1, serverFailure: 2, notImplemented: 4, refused: 5 } as const;

/** OpenThread's error for each RCODE. Any other is a `Failure`. */
const RCODES: Readonly<Record<number, readonly [ErrorCode, string]>> = {
  1: ["Parse", "FORMERR: it cannot read the query"],
  2: ["Failure", "SERVFAIL: it has failed"],
  3: ["NotFound", "NXDOMAIN: there is no such name"],
  4: ["NotImplemented", "NOTIMP: it does not take this kind of query"],
  5: ["Security", "REFUSED: its policy forbids the query"],
  6: ["Duplicated", "YXDOMAIN: a name exists that should not"],
  7: ["Duplicated", "YXRRSET: a record exists that should not"],
  8: ["NotFound", "NXRRSET: there is no such record"],
  9: ["Security", "NOTAUTH: it has no authority for the zone"],
  10: ["Parse", "NOTZONE: the name is outside the zone"],
  20: ["Parse", "BADNAME: the name of a key is wrong"],
  21: ["Security", "BADALG: it lacks the algorithm"],
  22: ["Parse", "BADTRUNC: a signature is cut short"],
};

export function rcodeError(rcode: number, name: Name): WpanError {
  const [code, meaning] = RCODES[rcode] ?? ["Failure", "an error"];
  return new WpanError(code, `for ${formatName(name)} the DNS server answers ${meaning} (RCODE ${rcode})`);
}
