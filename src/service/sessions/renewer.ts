import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { MysqlSessions } from '../../board/mysql/sessions/mysql-sessions';
import type { Identity } from '../../rules/visitors/identity/identify';
import { RENEWAL_SECONDS } from '../../rules/visitors/identity/session';
import { keyNamed } from '../../rules/visitors/rows';
import { chunksOf } from '../../support/collections/chunks';
import { rootCauseOf } from '../../support/errors';
import type { Logger } from '../../support/telemetry/logger';
import { nowInSeconds } from '../visitors/visitor-resolver';
import type { VisitorRows } from '../visitors/visitor-rows';

const GATHER_MS = 1000;
const BATCH_SIZE = 500;
const MAX_RECENT = 100_000;

/** Keeps alive the sessions and keys of those who are active beside the board. No answer waits for it, or fails with it. */
export class Renewer {
  /** A cached row stays idle for a while after the write, and for good if the write fails. */
  private readonly recent = new LRUCache<string, true>({
    ttl: RENEWAL_SECONDS * 1000,
    maxSize: MAX_RECENT,
    sizeCalculation: () => 1,
  });
  /** User ids, by a session's id or a key's name. */
  private readonly due = new Map<string, number>();
  private isWriting = false;

  constructor(
    private readonly sessions: MysqlSessions,
    private readonly rows: Pick<VisitorRows, 'site'>,
    private readonly log: Logger,
  ) {}

  renew({ toRenew, account }: Identity): void {
    if (toRenew === undefined || this.recent.has(toRenew)) return;
    // An id cut from a header would keep the whole header in memory.
    const name = structuredClone(toRenew);
    this.recent.set(name, true);
    this.due.set(name, account.id);
    if (!this.isWriting) void this.writeAll();
  }

  private async writeAll(): Promise<void> {
    this.isWriting = true;
    while (this.due.size > 0) {
      const batches = [...chunksOf([...this.due], BATCH_SIZE)];
      const keys = [...this.due.keys()].flatMap((name) => keyNamed(name) ?? []);
      this.due.clear();
      try {
        const { settings } = (await this.rows.site()).value;
        for (const batch of batches) {
          const sessions = batch.filter(([name]) => !keyNamed(name));
          if (sessions.length > 0) await this.sessions.renew(new Map(sessions), settings, nowInSeconds);
        }
        for (const some of chunksOf(keys, BATCH_SIZE)) await this.sessions.renewKeys(some, nowInSeconds());
      } catch (error) {
        this.log.warn({ cause: rootCauseOf(error) }, 'cannot renew sessions');
      }
      await sleep(GATHER_MS, undefined, { ref: false });
    }
    this.isWriting = false;
  }
}
