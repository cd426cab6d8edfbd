import { createHash } from 'node:crypto';
import { Cluster, Redis, type RedisOptions } from 'ioredis';
import { type PdpError, messageOf, systemCodeOf, unavailable } from '../support/errors';
import { withTimeout } from '../support/timeout';
import type { RedisSettings } from './settings';

/** Two of these and a lease fit into the second that an invalidation may take. */
const COMMAND_TIMEOUT_MS = 300;
const CONNECT_TIMEOUT_MS = 2000;
const START_TIMEOUT_MS = 5000;
const RETRY_MS = 200;

export class Script {
  readonly sha: string;

  constructor(readonly source: string) {
    this.sha = createHash('sha1').update(source).digest('hex');
  }
}

/** One link to Redis in any topology. A command fails fast, and is never queued while the link is down. */
export class RedisConnection {
  private readonly client: Redis | Cluster;
  private lastError: unknown;

  constructor(private readonly settings: RedisSettings) {
    this.client = createClient(settings);
    for (const event of ['error', 'node error']) {
      this.client.on(event, (error: unknown) => (this.lastError = error));
    }
  }

  /** Fails with one line that names the cause. `firstUse` shows that the account may do what we need. */
  async open(firstUse: () => Promise<unknown>): Promise<void> {
    try {
      const failed = new Promise((_resolve, reject) => this.client.once('error', reject));
      const connected = Promise.race([this.client.connect(), failed]);
      await withTimeout(connected, START_TIMEOUT_MS, () => new Error('it does not answer'));
      await firstUse();
    } catch (error) {
      this.close();
      throw this.diagnose(error);
    }
  }

  close(): void {
    this.client.disconnect();
  }

  run<Reply>(script: Script, keys: readonly string[], args: readonly (string | number)[]): Promise<Reply> {
    const rest = [keys.length, ...keys, ...args];
    const reply = this.client.call('evalsha', [script.sha, ...rest]).catch((error: unknown) => {
      if (!messageOf(error).startsWith('NOSCRIPT')) throw error;
      return this.client.call('eval', [script.source, ...rest]);
    });
    return this.inTime(reply as Promise<Reply>);
  }

  get(key: string): Promise<string | null> {
    return this.inTime(this.client.get(key));
  }

  hget(key: string, field: number): Promise<string | null> {
    return this.inTime(this.client.hget(key, String(field)));
  }

  set(key: string, value: string, ttlMs: number): Promise<unknown> {
    return this.inTime(this.client.set(key, value, 'PX', ttlMs));
  }

  private inTime<Reply>(reply: Promise<Reply>): Promise<Reply> {
    return withTimeout(reply, COMMAND_TIMEOUT_MS, () => new Error(`no answer within ${COMMAND_TIMEOUT_MS} ms`));
  }

  private diagnose(error: unknown): PdpError {
    const server = `Redis at ${this.settings.nodes.map(({ host, port }) => `${host}:${port}`).join(', ')}`;
    const { lastNodeError } = (this.lastError ?? {}) as { lastNodeError?: unknown };
    const cause = lastNodeError ?? this.lastError ?? error;
    const message = messageOf(cause);
    if (/WRONGPASS|invalid password/i.test(message)) return unavailable(`${server} refused the user name or password`);
    if (message.includes('NOAUTH')) return unavailable(`${server} wants a password, and the URL has none`);
    if (message.startsWith('MOVED')) return unavailable(`${server} is a cluster node; use a redis+cluster:// URL`);
    if (systemCodeOf(cause) === 'ECONNREFUSED') {
      return unavailable(`cannot connect to ${server}: nothing is listening there`);
    }
    return unavailable(`cannot use ${server}: ${message.split('\n')[0] ?? ''}`);
  }
}

function createClient(settings: RedisSettings): Redis | Cluster {
  const { topology, nodes, username, password, db, tls } = settings;
  const failFast = { lazyConnect: true, enableOfflineQueue: false };
  const link = {
    username,
    password,
    tls,
    protocol: 2,
    connectTimeout: CONNECT_TIMEOUT_MS,
    // Drops a link that takes commands and never answers.
    socketTimeout: CONNECT_TIMEOUT_MS,
    disconnectTimeout: RETRY_MS,
    maxRetriesPerRequest: 0,
    autoResendUnfulfilledCommands: false,
  } satisfies RedisOptions;

  if (topology === 'cluster') {
    return new Cluster([...nodes], {
      ...failFast,
      redisOptions: link,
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
  if (topology === 'single') return new Redis({ ...single, ...nodes[0] });
  return new Redis({
    ...single,
    sentinels: [...nodes],
    name: settings.masterName,
    sentinelUsername: settings.sentinelUsername,
    sentinelPassword: settings.sentinelPassword,
    sentinelTLS: tls,
    enableTLSForSentinelMode: tls !== undefined,
    sentinelRetryStrategy: () => RETRY_MS,
    sentinelCommandTimeout: CONNECT_TIMEOUT_MS,
    failoverDetector: true,
  });
}
