/** How the host's interface and the mesh are kept in step. Each is a `Daemon:`, `IPv6:` or `Thread:Config:` property. */
export class TunnelOptions {
  copyAddressesToNcp = true;
  ignoreHostLinkLocal = true;
  makeSlaacAddresses = true;
  impliedPrefixIsDefaultRoute = false;
  impliedPrefixIsSlaac = false;
  hideRoutingLocators = true;
  hideAnycastLocators = true;
  routeOffMeshPrefixes = true;
  skipOwnRoutes = true;
  routeOnMeshPrefixes = true;
}
