import { isIP } from 'node:net';
import { type ConnectionOptions, checkServerIdentity } from 'node:tls';
import { Cluster, Redis, type RedisOptions } from 'ioredis';
import type { RedisSettings } from './settings';

const CONNECT_TIMEOUT_MS = 2000;
const RETRY_MS = 200;

/** A client that has not connected yet, and will never queue a command while its link is down. */
export function createClient(settings: RedisSettings): Redis | Cluster {
  const { topology, nodes, socketPath, username, password, db, tls } = settings;
  const failFast = { lazyConnect: true, enableOfflineQueue: false };
  const link = {
    username,
    password,
    protocol: 2,
    disableClientInfo: true,
    connectTimeout: CONNECT_TIMEOUT_MS,
    // Drops a link that takes commands and never answers.
    socketTimeout: CONNECT_TIMEOUT_MS,
    disconnectTimeout: RETRY_MS,
    maxRetriesPerRequest: 0,
    autoResendUnfulfilledCommands: false,
  } satisfies RedisOptions;
  const withTls = <Node extends { host: string }>(node: Node) => ({ ...node, tls: tlsFor(node.host, settings) });

  if (topology === 'cluster') {
    return new Cluster(nodes.map(withTls), {
      ...failFast,
      redisOptions: link,
      // ioredis would swap each name for its address, which the certificate does not have.
      dnsLookup: (name, done) => done(null, name),
      // Its one hook for the nodes that it discovers. What it returns becomes that node's options.
      natMap: (address) => withTls(splitAddress(address)),
      // A cluster that is down says so in answer to a command, whereas a failed ready check gives no reason.
      enableReadyCheck: false,
      clusterRetryStrategy: () => RETRY_MS,
      slotsRefreshInterval: 1000,
      maxRedirections: 3,
    });
  }

  const single = {
    ...failFast,
    ...link,
    db,
    retryStrategy: () => RETRY_MS,
    // The master has been demoted: look for the new one.
    reconnectOnError: (error: Error) => error.message.includes('READONLY'),
  };
  if (socketPath !== undefined) return new Redis({ ...single, path: socketPath });
  if (topology === 'single') return new Redis({ ...single, ...nodes.map(withTls)[0] });

  // ioredis has one set of TLS options for all the sentinels, so a name can be sent only if they share it.
  const [sentinelHost = '', ...otherHosts] = new Set(nodes.map((node) => node.host));
  const canName = otherHosts.length === 0 && !isIP(sentinelHost);
  return new Redis({
    ...single,
    sentinels: [...nodes],
    name: settings.masterName,
    sentinelUsername: settings.sentinelUsername,
    sentinelPassword: settings.sentinelPassword,
    sentinelTLS: tls && { ...tls, servername: canName ? sentinelHost : undefined },
    tls,
    enableTLSForSentinelMode: tls !== undefined,
    // For the master, what this returns goes to tls.connect.
    natMap(address) {
      const node = splitAddress(address);
      return { ...node, ...tlsFor(node.host, settings) };
    },
    sentinelRetryStrategy: () => RETRY_MS,
    sentinelCommandTimeout: CONNECT_TIMEOUT_MS,
    failoverDetector: true,
  });
}

/** A node that is announced by its address alone may show a certificate for one of the names in the URL. */
function tlsFor(host: string, { tls, nodes }: RedisSettings): ConnectionOptions | undefined {
  if (!tls) return undefined;
  const urlNames = isIP(host) ? nodes.map((node) => node.host).filter((name) => !isIP(name)) : [];
  return {
    ...tls,
    // Node sends no name (SNI) unless it is given one, and an address is not allowed there.
    servername: isIP(host) ? urlNames[0] : host,
    checkServerIdentity(_name, certificate) {
      const errors = [host, ...urlNames].map((name) => checkServerIdentity(name, certificate));
      return errors.includes(undefined) ? undefined : errors[0];
    },
  };
}

function splitAddress(address: string): { host: string; port: number } {
  const colon = address.lastIndexOf(':');
  return { host: address.slice(0, colon), port: Number(address.slice(colon + 1)) };
}
