import type { ListenAddress } from '../../support/listen-address';

export interface WebSettings {
  readonly listen: ListenAddress;
  /** Where callers reach this port, without a final slash. */
  readonly publicUrl: string | undefined;
  /** Addresses, CIDR ranges or "loopback". */
  readonly trustedProxies: readonly string[];
  readonly loginUrl: string | undefined;
  /** The origins of the sites to which a guest returns after signing in. */
  readonly returnTo: readonly string[];
  readonly aliasesFile: string | undefined;
}
