import { createHash } from 'node:crypto';
import type { Cluster, Redis } from 'ioredis';
import { type PdpError, messageOf, systemCodeOf, unavailable } from '../../support/errors';
import { withTimeout } from '../../support/async/timeout';
import { traced } from '../../support/telemetry/tracing';
import { createClient } from './create-client';
import { PROBE, type ProbeReply, checkProbe, isDenial } from './permissions';
import type { RedisSettings } from './settings';

/** Two of these and a lease fit into the second that an invalidation may take. */
const COMMAND_TIMEOUT_MS = 300;
const START_TIMEOUT_MS = 5000;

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

  /** The account's permissions are tried on a key that starts with `ownKey`. */
  constructor(
    private readonly settings: RedisSettings,
    private readonly ownKey: string,
  ) {
    this.client = createClient(settings);
    for (const event of ['error', 'node error']) {
      this.client.on(event, (error: unknown) => (this.lastError = error));
    }
  }

  /** Fails with one line that names the cause. */
  async open(firstUse: () => Promise<unknown>): Promise<void> {
    try {
      await connect(this.client);
      await withTimeout(this.checkPermissions(), START_TIMEOUT_MS, silence);
      await firstUse();
    } catch (error) {
      const { lastNodeError } = (this.lastError ?? {}) as { lastNodeError?: unknown };
      // Once there is a link, an earlier error was only about some node that is down.
      const cause = this.client.status === 'ready' ? error : (lastNodeError ?? this.lastError ?? error);
      this.close();
      const isHidden = this.settings.topology === 'cluster' && messageOf(cause).startsWith('Connection is closed');
      throw this.diagnose(isHidden ? ((await errorOfFirstNode(this.settings)) ?? cause) : cause);
    }
  }

  close(): void {
    this.client.disconnect();
  }

  run<Reply>(script: Script, keys: readonly string[], args: readonly (string | number)[]): Promise<Reply> {
    const rest = [keys.length, ...keys, ...args];
    const evaluate = async (): Promise<unknown> => {
      try {
        return await this.client.call('evalsha', [script.sha, ...rest]);
      } catch (error) {
        if (isDenial(messageOf(error))) await this.checkPermissions();
        if (!messageOf(error).startsWith('NOSCRIPT')) throw error;
        return this.client.call('eval', [script.source, ...rest]);
      }
    };
    return this.send(evaluate) as Promise<Reply>;
  }

  private send<Reply>(command: () => Promise<Reply>): Promise<Reply> {
    const late = () => new Error(`no answer within ${COMMAND_TIMEOUT_MS} ms`);
    return traced('redis command', () => withTimeout(command(), COMMAND_TIMEOUT_MS, late), {
      'db.system.name': 'redis',
    });
  }

  private async checkPermissions(): Promise<void> {
    checkProbe((await this.client.call('eval', [PROBE, 1, `${this.ownKey}:probe`])) as ProbeReply);
  }

  private diagnose(cause: unknown): PdpError {
    const { nodes, socketPath } = this.settings;
    const server = `Redis at ${socketPath ?? nodes.map(({ host, port }) => `${host}:${port}`).join(', ')}`;
    const message = messageOf(cause);
    if (/WRONGPASS|invalid password/i.test(message)) return unavailable(`${server} refused the user name or password`);
    if (message.includes('NOAUTH')) return unavailable(`${server} wants a password, and the URL has none`);
    if (message.startsWith('MOVED')) return unavailable(`${server} is a cluster node; use a redis+cluster:// URL`);
    if (systemCodeOf(cause) === 'ECONNREFUSED' || systemCodeOf(cause) === 'ENOENT') {
      return unavailable(`cannot connect to ${server}: nothing is listening there`);
    }
    if (/^NOPERM.* key/.test(message)) {
      return unavailable(`${server} denies the account keys such as ${this.ownKey}; add their prefix to its ACL`);
    }
    return unavailable(`cannot use ${server}: ${message.split('\n')[0] ?? ''}`);
  }
}

const silence = (): Error => new Error('it does not answer');

async function connect(client: Redis | Cluster): Promise<void> {
  const failed = new Promise((_resolve, reject) => client.once('error', reject));
  await withTimeout(Promise.race([client.connect(), failed]), START_TIMEOUT_MS, silence);
}

/** ioredis drops the reason why a link to a cluster failed, such as a wrong certificate. */
async function errorOfFirstNode(settings: RedisSettings): Promise<unknown> {
  const client = createClient({ ...settings, topology: 'single' });
  client.on('error', () => undefined);
  try {
    await connect(client);
    return undefined;
  } catch (error) {
    return error;
  } finally {
    client.disconnect();
  }
}
