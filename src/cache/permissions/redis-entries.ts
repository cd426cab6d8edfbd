import { digestOf } from '../../board/sources/digests';
import { chunksOf } from '../../support/collections/chunks';
import { rootCauseOf } from '../../support/errors';
import type { Position } from '../ledger/ledger';
import type { BaseParts } from '../parts';
import { Script } from '../redis/connection';
import type { RedisLink } from '../redis/keys';
import { seal, unseal } from '../redis/seal';
import type { UserEntry } from './user-table';
import { rowsIn } from './user-text';

const RADIX = 36;
const LOG_EVERY_MS = 60_000;
const ENTRIES_PER_WRITE = 500;

const READ = new Script(`
local values = {}
for i, key in ipairs(KEYS) do
  local value = redis.pcall('HGET', key, ARGV[i])
  values[i] = type(value) == 'string' and value or ''
end
return values
`);

const WRITE = new Script(`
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

/** The users' entries that replicas share. Only a cache: a failure is a miss, and nothing here throws. */
export class RedisEntries {
  private failureLoggedAt = -Infinity;

  constructor(private readonly parts: BaseParts & RedisLink) {}

  /** They are of the ledger's present generation, but may be old, or cleared since their position. */
  async read(ids: readonly number[]): Promise<{ entry: UserEntry; position: Position }[]> {
    const { redis, keys, lease } = this.parts;
    const userKeys = ids.map((id) => keys.users(id));
    const values = await redis.run<string[]>(READ, userKeys, ids).catch(this.miss);
    const [{ generation }, since] = [lease.copy.position, this.parts.clock.now()];
    return ids.flatMap((userId, i) => {
      const fields = unseal(this.placeOf(userId), values?.[i])?.split(' ');
      const text = fields?.pop();
      if (!fields || !text) return [];
      const [seq = 0, readAt = 0, rulesId = 0] = fields.map((field) => Number.parseInt(field, RADIX));
      const [digest, until] = [digestOf(rowsIn(text, userId)), lease.toLocalTime(readAt)];
      return { entry: { userId, text, digest, rulesId, since, until }, position: { generation, seq } };
    });
  }

  /** For entries that no clearing known to this replica has ended. */
  write(entries: readonly UserEntry[]): void {
    const { redis, keys, lease, ttlMs } = this.parts;
    const encode = ({ userId, until, rulesId, text }: UserEntry): string => {
      const numbers = [lease.copy.position.seq, lease.toLedgerTime(until), rulesId];
      return seal(this.placeOf(userId), [...numbers.map((number) => number.toString(RADIX)), text].join(' '));
    };
    for (const chunk of lease.reachable ? chunksOf(entries, ENTRIES_PER_WRITE) : []) {
      const userKeys = chunk.map((entry) => keys.users(entry.userId));
      const fields = chunk.flatMap((entry) => [entry.userId, encode(entry)]);
      redis.run(WRITE, userKeys, [ttlMs, ...fields]).catch(this.miss);
    }
  }

  private placeOf(userId: number): string {
    return `${this.parts.boardIdentity} ${this.parts.lease.copy.position.generation} ${userId}`;
  }

  private readonly miss = (error: unknown): undefined => {
    if (this.parts.clock.now() < this.failureLoggedAt + LOG_EVERY_MS) return;
    this.failureLoggedAt = this.parts.clock.now();
    this.parts.log.warn({ cause: rootCauseOf(error) }, 'Redis could not read or store users');
  };
}
