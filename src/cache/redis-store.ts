import { crc32 } from 'node:zlib';
import type { Lease } from './ledger/lease';
import type { Stamp } from './ledger/ledger';
import { type RedisConnection, Script } from './redis/connection';
import { type Keys, digest as hash } from './redis/keys';
import { chunksOf } from '../support/collections/chunks';
import { rootCauseOf } from '../support/errors';
import type { Logger } from '../support/telemetry/logger';
import type { Sighting } from './user-table';

const RADIX = 36;
const TAG_LENGTH = 11;
const LOG_EVERY_MS = 60_000;
/** Writes wait this long for company, which also keeps them out of the way of the answers. */
const WRITE_DELAY_MS = 50;
const ENTRIES_PER_WRITE = 500;

const READ_USERS = new Script(`
local values = {}
for i, key in ipairs(KEYS) do
  local value = redis.pcall('HGET', key, ARGV[i])
  values[i] = type(value) == 'string' and value or ''
end
return values
`);

const WRITE_USERS = new Script(`
for i, key in ipairs(KEYS) do
  local reply = redis.pcall('HSET', key, ARGV[2 * i], ARGV[2 * i + 1])
  if type(reply) == 'table' then
    if not string.find(reply.err, 'WRONGTYPE') then return reply end
    redis.call('DEL', key)
    redis.call('HSET', key, ARGV[2 * i], ARGV[2 * i + 1])
  end
  redis.call('PEXPIRE', key, ARGV[1])
end
`);

export interface Entry extends Sighting {
  readonly stamp: Stamp;
}

interface Settings {
  readonly redis: RedisConnection;
  readonly keys: Keys;
  readonly lease: Lease;
  readonly boardIdentity: string;
  readonly ttlMs: number;
  readonly log: Logger;
}

/** Bitmaps that replicas share. Only a cache: a failure is a miss, and nothing here throws. */
export class RedisStore {
  private readonly unwritten: { fingerprint: string; entry: Entry }[] = [];
  private lastTag = { fingerprint: '', generation: '', tag: '' };
  private failureLoggedAt = -Infinity;

  constructor(private readonly settings: Settings) {}

  /** Finds only entries written under these rules and in this generation. They may be old, or cleared since. */
  async readUsers(fingerprint: string, ids: readonly number[]): Promise<Entry[]> {
    const { lease } = this.settings;
    const { generation } = lease.marks.stamp();
    const values = await this.readValues(ids).catch(this.miss);
    return ids.flatMap((userId, i) => {
      const [tag, seq = '', at = '', digest = '', profile = ''] = unseal(userId, values?.[i])?.split(' ') ?? [];
      if (tag !== this.tagOf(fingerprint, generation)) return [];
      const stamp = { generation, seq: parse(seq) };
      return { userId, profile, stamp, digest: parse(digest), at: lease.toLocalTime(parse(at)) };
    });
  }

  writeUser(fingerprint: string, entry: Entry): void {
    if (this.unwritten.length === 0) setTimeout(() => this.flush(), WRITE_DELAY_MS).unref();
    this.unwritten.push({ fingerprint, entry });
  }

  private flush(): void {
    const { redis, keys, lease, ttlMs } = this.settings;
    const waiting = this.unwritten.splice(0);
    for (const chunk of lease.reachable ? chunksOf(waiting, ENTRIES_PER_WRITE) : []) {
      const userKeys = chunk.map(({ entry }) => keys.users(entry.userId));
      const fields = chunk.flatMap(({ fingerprint, entry }) => [entry.userId, this.encode(fingerprint, entry)]);
      redis.run(WRITE_USERS, userKeys, [ttlMs, ...fields]).catch(this.miss);
    }
  }

  private encode(fingerprint: string, { userId, profile, digest, stamp, at }: Entry): string {
    const numbers = [stamp.seq, this.settings.lease.toLedgerTime(at), digest].map((number) => number.toString(RADIX));
    return seal(userId, [this.tagOf(fingerprint, stamp.generation), ...numbers, profile].join(' '));
  }

  private async readValues(ids: readonly number[]): Promise<(string | null)[]> {
    const { redis, keys } = this.settings;
    const [first] = ids;
    if (ids.length === 1 && first !== undefined) return [await redis.hget(keys.users(first), first)];
    const userKeys = ids.map((id) => keys.users(id));
    return redis.run<string[]>(READ_USERS, userKeys, ids);
  }

  /** Names everything that an entry depends on besides its user. */
  private tagOf(fingerprint: string, generation: string): string {
    if (fingerprint !== this.lastTag.fingerprint || generation !== this.lastTag.generation) {
      const tag = hash([this.settings.boardIdentity, fingerprint, generation], TAG_LENGTH);
      this.lastTag = { fingerprint, generation, tag };
    }
    return this.lastTag.tag;
  }

  private readonly miss = (error: unknown): undefined => {
    if (performance.now() < this.failureLoggedAt + LOG_EVERY_MS) return;
    this.failureLoggedAt = performance.now();
    this.settings.log.warn({ cause: rootCauseOf(error) }, 'Redis could not read or store bitmaps');
  };
}

const parse = (text: string): number => Number.parseInt(text, RADIX);

/** The checksum also covers the user's id, so that a value that turns up under another is a miss. */
function seal(userId: number, text: string): string {
  return `${crc32(`${userId} ${text}`).toString(RADIX)} ${text}`;
}

function unseal(userId: number, sealed: string | null | undefined): string | undefined {
  const text = sealed?.slice(sealed.indexOf(' ') + 1);
  return text && sealed === seal(userId, text) ? text : undefined;
}
