import { invalid } from '../../support/errors';
import type { TlsOptions } from '../../support/tls-files';

const URL_PARTS = /^redis(s?)(?:\+(sentinel|cluster))?:\/\/(?:([^/?#]*)@)?([^/?#@]+)(?:\/([^?#@]*))?(?:\?([^#]*))?$/;
const SOCKET_PARTS = /^(?:(?:unix|redis|redis\+unix):\/\/(?:([^/?#]*)@)?)?(\/[^?#@]+)(?:\?db=(\d+))?$/;
const SOCKET_START = /^(?:\/|unix:|redis\+unix:|redis:\/\/(?:[^/?#]*@)?\/)/;
const HOST_PARTS = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i;

const URL_FORMS = {
  single: 'redis://:PASSWORD@HOST:6379/DB',
  sentinel: 'redis+sentinel://:PASSWORD@HOST:26379,HOST:26379/MASTER/DB?sentinel-password=PASSWORD',
  cluster: 'redis+cluster://:PASSWORD@HOST:6379,HOST:6379',
};
const SOCKET_FORM = 'redis+unix://:PASSWORD@/run/redis/redis.sock?db=DB';
const SENTINEL_PARAMETERS = ['sentinel-username', 'sentinel-password'];

type Topology = keyof typeof URL_FORMS;

export interface RedisSettings {
  readonly topology: Topology;
  readonly nodes: readonly { host: string; port: number }[];
  /** A single server's Unix socket, instead of `nodes`. */
  readonly socketPath?: string;
  readonly username: string | undefined;
  readonly password: string | undefined;
  readonly db: number;
  readonly masterName?: string | undefined;
  readonly sentinelUsername?: string | undefined;
  readonly sentinelPassword?: string | undefined;
  readonly tls?: TlsOptions | undefined;
}

// No message here repeats any of the URL: in a malformed one, any part may be the password.
export function parseRedisUrl(url: string, tlsFiles?: TlsOptions): RedisSettings {
  const settings = SOCKET_START.test(url) ? parseSocketUrl(url) : parseNetworkUrl(url);
  if (!tlsFiles) return settings;
  if (!settings.tls) throw invalid('TLS files were given for Redis, so its URL must start with rediss');
  return { ...settings, tls: tlsFiles };
}

function parseSocketUrl(url: string): RedisSettings {
  const [, credentials = '', path, db = '0'] = SOCKET_PARTS.exec(url) ?? [];
  const socketPath = decode(path, SOCKET_FORM);
  if (socketPath === undefined) throw malformed(SOCKET_FORM);
  return { topology: 'single', nodes: [], socketPath, ...accountIn(credentials, SOCKET_FORM), db: Number(db) };
}

function parseNetworkUrl(url: string): RedisSettings {
  const [, secure, kind = 'single', credentials = '', hosts, path = '', query = ''] = URL_PARTS.exec(url) ?? [];
  const topology = kind as Topology;
  const form = URL_FORMS[topology];

  const nodes = (hosts ?? '').split(',').map((text) => {
    const [, ipv6, name, port = topology === 'sentinel' ? '26379' : '6379'] = HOST_PARTS.exec(text) ?? [];
    const host = ipv6 ?? name;
    if (host === undefined || Number(port) > 65_535) throw malformed(form);
    return { host, port: Number(port) };
  });
  const segments = path.split('/').filter((segment) => segment !== '');
  const masterName = topology === 'sentinel' ? decode(segments.shift(), form) : undefined;
  const [db = '0', ...surplus] = segments;
  const parameters = new URLSearchParams(query.replaceAll('+', '%2B'));

  const fitsTopology = { single: nodes.length === 1, sentinel: masterName !== undefined, cluster: db === '0' };
  const knowsParameters = [...parameters.keys()].every((name) => masterName && SENTINEL_PARAMETERS.includes(name));
  if (!fitsTopology[topology] || !/^\d+$/.test(db) || surplus.length > 0 || !knowsParameters) throw malformed(form);

  return {
    topology,
    nodes,
    ...accountIn(credentials, form),
    db: Number(db),
    masterName,
    sentinelUsername: parameters.get('sentinel-username') ?? undefined,
    sentinelPassword: parameters.get('sentinel-password') ?? undefined,
    tls: secure ? {} : undefined,
  };
}

function accountIn(credentials: string, form: string): Pick<RedisSettings, 'username' | 'password'> {
  const [username, ...passwordParts] = credentials.split(':');
  if (username && passwordParts.length === 0) throw malformed(form);
  return { username: decode(username, form), password: decode(passwordParts.join(':'), form) };
}

function decode(text: string | undefined, form: string): string | undefined {
  try {
    return text ? decodeURIComponent(text) : undefined;
  } catch {
    throw malformed(form);
  }
}

function malformed(form: string): Error {
  return invalid(`the Redis URL must look like ${form}, with @ : / ? # % in a password percent-encoded`);
}
