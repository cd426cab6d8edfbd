import { randomBytes } from 'node:crypto';
import type { RedisLink } from '../redis/keys';
import type { Clearing } from './clearing';
import type { Head, Ledger, SyncReply, SyncRequest } from './ledger';
import { SYNC } from './sync-script';

/** Earlier releases write fewer fields. */
interface StoredHead extends Head {
  readonly servedAt: number;
  readonly credentialClearings?: number;
  readonly credentials?: string;
  readonly loggedSince?: number;
  readonly loggedUntil?: number;
}

export class RedisLedger implements Ledger {
  readonly shared = true;

  constructor(private readonly link: Pick<RedisLink, 'redis' | 'keys'>) {}

  async sync({ clearing, ...rest }: SyncRequest): Promise<SyncReply> {
    const { redis, keys } = this.link;
    const token = randomBytes(12).toString('base64url');
    const request = {
      ...rest,
      token,
      clearEveryone: clearing?.everyone,
      mark: clearing && JSON.stringify({ ...clearing, token, everyone: undefined }),
    };
    const reply = await redis.run<[number, string, string[]]>(SYNC, [keys.ledger], [JSON.stringify(request)]);

    const [now, headText, clearingTexts] = reply;
    const head = JSON.parse(headText) as StoredHead;
    const { generation, seq, born, visitorClearings = 0, visitorToken } = head;
    return {
      now,
      head: { generation, seq, born, token: head.token, visitorClearings, visitorToken },
      clearings: clearingTexts.map((text) => ({ ...(JSON.parse(text) as Clearing), everyone: false })),
      visitorClearings,
      credentialClearings: head.credentialClearings ?? 0,
      credentials: head.credentials?.match(/\d{5}/g)?.map(Number) ?? [],
      loggedSince: head.loggedSince ?? -Infinity,
      loggedUntil: head.loggedUntil ?? -Infinity,
      servedAt: head.servedAt,
    };
  }
}
