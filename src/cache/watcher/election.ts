import { randomUUID } from 'node:crypto';
import { type RedisConnection, Script } from '../redis/connection';
import type { Keys } from '../redis/keys';

/** Long enough to outlast an overload, since a new reader of the log has to clear everyone. */
const TERM_MS = 4000;
const KEEP_NOTES_MS = 24 * 60 * 60 * 1000;

/** Gives a job to one replica at a time. Two at once only do the work twice. */
export interface Election {
  /** Takes the job, or keeps it, for a moment more. `inUse` goes in for this replica and comes out for all. */
  stand(inUse: boolean): Promise<{ won: boolean; inUse: boolean }>;
  resign(): Promise<void>;
  /** What the job's last holder left for the next. */
  readNotes(): Promise<string>;
  /** Ignored unless this replica holds the job. */
  writeNotes(notes: string): Promise<void>;
}

export function soleElection(): Election {
  let kept = '';
  return {
    stand: (inUse) => Promise.resolve({ won: true, inUse }),
    resign: () => Promise.resolve(),
    readNotes: () => Promise.resolve(kept),
    writeNotes(notes) {
      kept = notes;
      return Promise.resolve();
    },
  };
}

/** KEYS: the job, the notes, the sign of use. ARGV: the replica, what to do, and its argument. */
const ELECT = new Script(`
local term = redis.pcall('GET', KEYS[1])
local holder, since = string.match(type(term) == 'string' and term or '', '^(%S+) (%d+)$')
local isOurs = holder == ARGV[1]
-- A write that needs no memory comes first, after which a full Redis lets the script finish.
redis.call('PEXPIRE', KEYS[2], ${KEEP_NOTES_MS})

if ARGV[2] == 'stand' then
  -- The date is for a key that was restored without its expiry.
  local now = redis.call('TIME')[1]
  isOurs = isOurs or not holder or math.abs(now - since) > ${Math.ceil(TERM_MS / 1000)}
  if isOurs then redis.call('SET', KEYS[1], ARGV[1] .. ' ' .. now, 'PX', ${TERM_MS}) end
  if ARGV[3] == 'true' then redis.call('SET', KEYS[3], '', 'PX', ${TERM_MS}) end
  return { isOurs and 1 or 0, redis.pcall('GET', KEYS[3]) and 1 or 0 }
elseif ARGV[2] == 'read' then
  local sealed = redis.pcall('GET', KEYS[2])
  local notes = type(sealed) == 'string' and string.sub(sealed, 41) or ''
  return sealed == redis.sha1hex(notes) .. notes and notes or ''
elseif isOurs and ARGV[2] == 'write' then
  redis.call('SET', KEYS[2], redis.sha1hex(ARGV[3]) .. ARGV[3], 'PX', ${KEEP_NOTES_MS})
elseif isOurs then
  redis.call('DEL', KEYS[1])
end
`);

export function redisElection(redis: RedisConnection, keys: Keys, job: string): Election {
  const replica = randomUUID();
  const run = <Reply>(action: 'stand' | 'read' | 'write' | 'resign', argument = '') =>
    redis.run<Reply>(ELECT, [keys.job(job), keys.notes(job), keys.inUse], [replica, action, argument]);
  return {
    async stand(inUseHere) {
      const [won, inUse] = await run<number[]>('stand', String(inUseHere));
      return { won: won === 1, inUse: inUse === 1 };
    },
    resign: () => run('resign'),
    readNotes: () => run('read'),
    writeNotes: (notes) => run('write', notes),
  };
}
