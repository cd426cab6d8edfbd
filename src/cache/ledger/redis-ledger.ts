import { randomBytes } from 'node:crypto';
import type { RedisConnection } from '../redis/connection';
import type { Keys } from '../redis/keys';
import type { Ledger, Mark, Position, SyncReply, SyncRequest } from './ledger';
import { SYNC } from './sync-script';

type Head = Position & Pick<SyncReply, 'servedAt'> & Partial<Pick<SyncReply, 'visitorClearings' | 'completeUntil'>>;

export class RedisLedger implements Ledger {
  readonly shared = true;

  constructor(
    private readonly redis: RedisConnection,
    private readonly keys: Keys,
  ) {}

  async sync({ clearing, ...rest }: SyncRequest): Promise<SyncReply> {
    const token = randomBytes(12).toString('base64url');
    const request = {
      ...rest,
      token,
      clearEveryone: clearing?.everyone,
      mark: clearing && JSON.stringify({ token, users: clearing.users, blocks: clearing.blocks }),
    };
    const [now, headText, markTexts] = await this.redis.run<[number, string, string[]]>(
      SYNC,
      [this.keys.ledger],
      [JSON.stringify(request)],
    );

    const head = JSON.parse(headText) as Head;
    const firstSeq = head.seq - markTexts.length + 1;
    return {
      now,
      position: { generation: head.generation, seq: head.seq, born: head.born, token: head.token },
      marks: markTexts.map((text, i) => ({ ...(JSON.parse(text) as Omit<Mark, 'seq'>), seq: firstSeq + i })),
      visitorClearings: head.visitorClearings ?? 0,
      completeUntil: head.completeUntil ?? -Infinity,
      servedAt: head.servedAt,
    };
  }
}
