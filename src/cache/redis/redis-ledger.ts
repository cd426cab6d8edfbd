import { randomBytes } from 'node:crypto';
import type { Ledger, Mark, Position, StoredBaseline, SyncReply, SyncRequest, WatchReport } from '../ledger';
import type { RedisConnection } from '../../redis/connection';
import type { Keys } from '../../redis/keys';
import { READ_BASELINE, SYNC } from './ledger-scripts';

interface Head extends Position {
  readonly watcher: string;
  readonly servedAt: number;
  readonly baselineId: string;
  readonly report?: string;
}

export class RedisLedger implements Ledger {
  readonly shared = true;

  constructor(
    private readonly redis: RedisConnection,
    private readonly keys: Keys,
  ) {}

  async sync({ replica, known, serving, wantsToWatch, clearing, update }: SyncRequest): Promise<SyncReply> {
    const token = randomBytes(12).toString('base64url');
    const request = {
      ...{ replica, known, serving, wantsToWatch, token },
      clearEveryone: clearing?.everyone,
      mark: clearing && JSON.stringify({ token, users: clearing.users, blocks: clearing.blocks }),
      report: update && JSON.stringify(update.report),
      comparedWith: update?.comparedWith,
      baselineId: update?.baseline?.id,
    };
    const [now, headText, markTexts] = await this.redis.run<[number, string, string[]]>(
      SYNC,
      [this.keys.ledger],
      [JSON.stringify(request), update?.baseline?.text ?? ''],
    );

    const head = JSON.parse(headText) as Head;
    const firstSeq = head.seq - markTexts.length + 1;
    return {
      now,
      position: { generation: head.generation, seq: head.seq, born: head.born, token: head.token },
      marks: markTexts.map((text, i) => ({ ...(JSON.parse(text) as Omit<Mark, 'seq'>), seq: firstSeq + i })),
      isWatcher: head.watcher === replica,
      servedAt: head.servedAt,
      baselineId: head.baselineId,
      report: head.report === undefined ? undefined : (JSON.parse(head.report) as WatchReport),
    };
  }

  async readBaseline(): Promise<StoredBaseline | undefined> {
    const [id, text] = await this.redis.run<string[]>(READ_BASELINE, [this.keys.ledger], []);
    return id === undefined || text === undefined ? undefined : { id, text };
  }
}
