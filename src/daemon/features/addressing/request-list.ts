// The stored address requests: one for each prefix.
import { invalid } from "../../../base/errors.js";
import {
  type AddressRequest,
  hasReservedInterfaceId,
  MAX_ADDRESS_REQUESTS,
  networkOfRequest,
} from "../../../thread/addressing.js";
import { formatPrefix, type Prefix } from "../../../thread/ipv6.js";

export function isSameNetwork(left: Prefix, right: Prefix): boolean {
  return formatPrefix(networkOfRequest(left)) === formatPrefix(networkOfRequest(right));
}

export function withoutRequest(requests: readonly AddressRequest[], prefix: Prefix): AddressRequest[] {
  return requests.filter((request) => !isSameNetwork(request, prefix));
}

export function withRequest(requests: readonly AddressRequest[], request: AddressRequest): AddressRequest[] {
  const others = withoutRequest(requests, request);
  if (others.length >= MAX_ADDRESS_REQUESTS)
    throw invalid(`addresses can be asked for in at most ${MAX_ADDRESS_REQUESTS} prefixes; resign one first`);
  return [...others, request];
}

/** For SLAAC and the domain prefix, where 128 bits choose the address. */
export function checkPrefixOrChoice({ address, length }: Prefix): void {
  if (length !== 64 && length !== 128)
    throw invalid(`the prefix must have 64 bits, or 128 to choose the address, not ${length}`);
  if (length === 128 && hasReservedInterfaceId(address))
    throw invalid(`${address} has a reserved interface identifier; choose another address`);
}
