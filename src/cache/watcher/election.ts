import { randomUUID } from 'node:crypto';
import type { Clock } from '../../support/async/clock';
import type { Lease } from '../ledger/lease';
import { Script } from '../redis/connection';
import type { RedisLink } from '../redis/keys';
import { seal, unseal } from '../redis/seal';
import type { Report } from './report';

/** Long enough to outlast an overload, since a new reader of the log has to clear everyone. */
const TERM_MS = 4000;
const KEEP_MS = 24 * 60 * 60 * 1000;
const MAX_UNREAD_BYTES = 2 ** 20;

/** What the watcher is needed for. */
export interface Demand {
  /** Asked about since the last time. */
  readonly userIds: readonly number[];
  readonly hasCalls: boolean;
  readonly hasWatchStreams: boolean;
  /** Of several, the shortest. */
  readonly maxLagMs: number;
}

export interface Outcome {
  /** That of all replicas, if this one is the watcher. */
  readonly demand?: Demand | undefined;
  /** Another replica's, if it is new. */
  readonly report?: Report | undefined;
}

/** Makes one replica the watcher, and carries word to it and from it. Two watchers would only do the work twice. */
export interface Election {
  /** A candidate takes the post if it is free, or keeps it for a moment more. Anyone else gives it up. */
  sync(demand: Demand, isCandidate: boolean): Promise<Outcome>;
  publish(report: Report): Promise<void>;
  /** What the last scan saw, whichever replica made it. */
  readScan(): Promise<string>;
  /** Ignored unless this replica is the watcher. */
  writeScan(scan: string): Promise<void>;
}

/** For a process without Redis. */
export function soleElection(): Election {
  let lastScan = '';
  return {
    sync: (demand, isCandidate) => Promise.resolve(isCandidate ? { demand } : {}),
    publish: () => Promise.resolve(),
    readScan: () => Promise.resolve(lastScan),
    writeScan: (scan) => Promise.resolve(void (lastScan = scan)),
  };
}

/** All of it is one hash. ARGV starts with the replica. */
const PRELUDE = `
local key, replica = KEYS[1], ARGV[1]
-- A write that needs no memory comes first, after which a full Redis lets the script finish.
redis.call('PEXPIRE', key, ${KEEP_MS})
if type(redis.pcall('HGET', key, 'watcher')) == 'table' then redis.call('DEL', key) end
local function get(field) return redis.call('HGET', key, field) or '' end
local function set(field, value) redis.call('HSET', key, field, value) end
`;

const SYNC = new Script(`${PRELUDE}
local isCandidate, userIds, hasCalls, hasWatchStreams, lag, knownReport = unpack(ARGV, 2)
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local function isRecent(field) return math.abs(now - (tonumber(get(field)) or 0)) < ${TERM_MS} end

if hasCalls == 'true' then set('calledAt', now) end
if hasWatchStreams == 'true' then set('streamedAt', now) end
if not isRecent('lagAt') or tonumber(lag) <= (tonumber(get('lag')) or math.huge) then
  set('lag', lag)
  set('lagAt', now)
end
local unread = get('userIds')
if #unread < ${MAX_UNREAD_BYTES} then unread = unread .. userIds end

local isFree = get('watcher') == replica or not isRecent('stoodAt')
local isWatcher = isFree and isCandidate == 'true'
if isFree then
  set('watcher', replica)
  set('stoodAt', isWatcher and now or 0)
end
set('userIds', isWatcher and '' or unread)
redis.call('PEXPIRE', key, ${KEEP_MS})

local reportId = get('reportId')
local report = reportId ~= knownReport and get('report') or ''
if not isWatcher then return { reportId, report } end
return { reportId, report, unread, isRecent('calledAt') and 1 or 0, isRecent('streamedAt') and 1 or 0, get('lag') }
`);

const READ = new Script(`${PRELUDE} return get(ARGV[2])`);
const WRITE = new Script(`${PRELUDE} if get('watcher') == replica then redis.call('HSET', key, unpack(ARGV, 2)) end`);

type SyncReply = [reportId: string, report: string, userIds?: string, calls?: number, streams?: number, lag?: string];

export class RedisElection implements Election {
  private readonly replica = randomUUID();
  private reportId = '';

  constructor(
    private readonly link: RedisLink,
    private readonly key: string,
    private readonly lease: Lease,
    private readonly clock: Clock,
  ) {}

  async sync({ userIds, hasCalls, hasWatchStreams, maxLagMs }: Demand, isCandidate: boolean): Promise<Outcome> {
    const idList = userIds.map((id) => `${id},`).join('');
    const args = [isCandidate, idList, hasCalls, hasWatchStreams, maxLagMs, this.reportId];
    const [reportId, sealed, unread, calls, streams, lag] = await this.run<SyncReply>(SYNC, args.map(String));
    this.reportId = reportId;
    const report = await this.open(sealed);
    if (unread === undefined) return { report };
    const allIds = (unread.match(/\d{1,10}(?=,)/g) ?? []).map(Number);
    const demand = { userIds: allIds, hasCalls: calls === 1, hasWatchStreams: streams === 1, maxLagMs: Number(lag) };
    return { report, demand };
  }

  async publish(report: Report): Promise<void> {
    this.reportId = randomUUID();
    const text = JSON.stringify({ ...report, until: this.lease.toLedgerTime(report.until) });
    await this.run(WRITE, ['reportId', this.reportId, 'report', seal(this.placeOf('report'), text)]);
  }

  async readScan(): Promise<string> {
    return unseal(this.placeOf('scan'), await this.run<string>(READ, ['scan'])) ?? '';
  }

  async writeScan(scan: string): Promise<void> {
    await this.run(WRITE, ['scan', seal(this.placeOf('scan'), scan)]);
  }

  private async open(sealed: string): Promise<Report | undefined> {
    const { lease } = this;
    const text = unseal(this.placeOf('report'), sealed);
    if (text === undefined) return undefined;
    const report = JSON.parse(text) as Report;
    // The watcher may have seen more of the ledger than we have. Another generation may have had another clock.
    await lease.renew();
    const until = lease.toLocalTime(report.until);
    const isSound = report.position.generation === lease.copy.position.generation && until <= this.clock.now();
    return isSound ? { ...report, until } : undefined;
  }

  private placeOf(field: string): string {
    return `${this.link.boardIdentity} ${field}`;
  }

  private run<Reply>(script: Script, args: readonly string[]): Promise<Reply> {
    return this.link.redis.run<Reply>(script, [this.key], [this.replica, ...args]);
  }
}
