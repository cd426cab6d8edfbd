import { Client, type Metadata, credentials } from '@grpc/grpc-js';
import { invalid } from '../../support/errors';
import { isLoopback, parseAddress } from '../../support/listen-address';
import type { TlsOptions } from '../../support/tls-files';
import { Replica } from './replica';

const COOL_DOWN_MS = 2000;

const CHANNEL_OPTIONS = {
  'grpc.enable_channelz': 0,
  // A preview for one user is complete, however many forums the board has.
  'grpc.max_receive_message_length': -1,
  'grpc.initial_reconnect_backoff_ms': 100,
  'grpc.max_reconnect_backoff_ms': 1000,
  // A restarted server may have another address, and grpc-js would wait 30 s before it asks again.
  'grpc.dns_min_time_between_resolutions_ms': 1000,
  'grpc.keepalive_time_ms': 10_000,
  'grpc.keepalive_timeout_ms': 5000,
  'grpc.use_local_subchannel_pool': 1,
  // Lets the server work on a list's next messages while this one is read.
  'grpc-node.flow_control_window': 1024 * 1024,
  // Spreads calls over all the addresses of a DNS name.
  'grpc.service_config': JSON.stringify({ loadBalancingConfig: [{ round_robin: {} }] }),
  'grpc.service_config_disable_resolution': 1,
};

/** Connections to the replicas, taken in turn. */
export class ReplicaSet {
  private readonly replicas: Replica[];
  private turn = 0;

  constructor(addresses: readonly string[], tls: TlsOptions | undefined, metadata: Metadata) {
    if (addresses.length === 0) throw invalid('address must name at least one server');
    if ((tls?.cert === undefined) !== (tls?.key === undefined)) throw invalid('tls.cert and tls.key go together');

    const bytesOf = (pem: string | undefined): Buffer | null => (pem === undefined ? null : Buffer.from(pem));
    const security = tls
      ? credentials.createSsl(bytesOf(tls.ca), bytesOf(tls.key), bytesOf(tls.cert))
      : credentials.createInsecure();
    this.replicas = addresses.map((address) => {
      // To a proxy from http_proxy, a loopback address would mean its own machine.
      const options = {
        ...CHANNEL_OPTIONS,
        'grpc.enable_http_proxy': Number(!isLoopback(parseAddress('a server address', address))),
      };
      return new Replica(address, () => new Client(address, security, options), metadata);
    });
  }

  get size(): number {
    return this.replicas.length;
  }

  /** All of them, in the order in which a call should try them: connected ones first, recent failures last. */
  inOrder(): Replica[] {
    if (this.size === 1) return this.replicas;
    const first = this.turn++ % this.size;
    const rank = (replica: Replica): number => {
      if (performance.now() < replica.failedAt + COOL_DOWN_MS) return 2;
      return replica.isConnected ? 0 : 1;
    };
    return [...this.replicas.slice(first), ...this.replicas.slice(0, first)].sort((a, b) => rank(a) - rank(b));
  }

  close(): void {
    for (const replica of this.replicas) replica.close();
  }
}
