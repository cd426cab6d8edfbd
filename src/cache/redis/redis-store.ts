import { crc32 } from 'node:zlib';
import type { Rules } from '../../acl/rules';
import { rootCauseOf } from '../../support/errors';
import type { Logger } from '../../telemetry/logger';
import { BITMAP_FORMAT, decodeRules, encodeRules } from '../bitmap-text';
import type { SharedEntry, SharedStore } from '../shared-store';
import { type RedisConnection, Script } from '../../redis/connection';
import { type Keys, digest } from '../../redis/keys';

const RADIX = 36;
const TAG_LENGTH = 11;
const LOG_EVERY_MS = 60_000;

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

/** The checksum also covers the value's owner, so that a value that turns up under another key is a miss. */
function seal(owner: string | number, text: string): string {
  return `${crc32(`${owner} ${text}`).toString(RADIX)} ${text}`;
}

function unseal(owner: string | number, sealed: string): string | undefined {
  const text = sealed.slice(sealed.indexOf(' ') + 1);
  return sealed === seal(owner, text) ? text : undefined;
}

interface Settings {
  readonly redis: RedisConnection;
  readonly keys: Keys;
  readonly boardIdentity: string;
  readonly ttlMs: number;
  readonly log: Logger;
}

export class RedisStore implements SharedStore {
  private lastTag = { fingerprint: '', generation: '', tag: '' };
  private failureLoggedAt = -Infinity;

  constructor(private readonly settings: Settings) {}

  async readRules(fingerprint: string): Promise<Rules | undefined> {
    const { redis, keys } = this.settings;
    const key = keys.rules(fingerprint);
    const sealed = await redis.get(key).catch(this.miss);
    const text = sealed ? unseal(key, sealed) : undefined;
    return text === undefined ? undefined : decodeRules(text);
  }

  writeRules(fingerprint: string, rules: Rules): void {
    const { redis, keys, ttlMs } = this.settings;
    const key = keys.rules(fingerprint);
    redis.set(key, seal(key, encodeRules(rules)), ttlMs).catch(this.miss);
  }

  async readUsers(fingerprint: string, generation: string, ids: readonly number[]): Promise<SharedEntry[]> {
    const values = await this.readValues(ids).catch(this.miss);
    const entries: SharedEntry[] = [];
    ids.forEach((userId, i) => {
      const value = values?.[i];
      const text = value ? unseal(userId, value) : undefined;
      const [tag, seq = '', readAt = '', look, profile = ''] = text?.split(' ') ?? [];
      if (tag !== this.tagOf(fingerprint, generation)) return;
      const stamp = { generation, seq: Number.parseInt(seq, RADIX) };
      entries.push({ userId, profile, stamp, readAt: Number.parseInt(readAt, RADIX), confirmed: look === '2' });
    });
    return entries;
  }

  writeUsers(fingerprint: string, entries: readonly SharedEntry[]): void {
    const { redis, keys, ttlMs } = this.settings;
    const args: (string | number)[] = [ttlMs];
    for (const { userId, profile, stamp, readAt, confirmed } of entries) {
      const tag = this.tagOf(fingerprint, stamp.generation);
      const text = `${tag} ${stamp.seq.toString(RADIX)} ${readAt.toString(RADIX)} ${confirmed ? 2 : 1} ${profile}`;
      args.push(userId, seal(userId, text));
    }
    const userKeys = entries.map((entry) => keys.users(entry.userId));
    redis.run(WRITE_USERS, userKeys, args).catch(this.miss);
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
      const tag = digest([BITMAP_FORMAT, this.settings.boardIdentity, fingerprint, generation], TAG_LENGTH);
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
