import { EventEmitter } from 'node:events';
import type { Clock } from '../../../support/async/clock';
import type { Session } from './connection';
import { MysqlFailure } from './failure';

const ASK_EVERY_MS = 1500;

export async function isReadOnly(session: Pick<Session, 'query'>): Promise<boolean> {
  const [row] = await session.query<[number | string]>('SELECT @@global.read_only');
  return !['0', 'OFF'].includes(String(row?.[0]));
}

/**
 * After a failover the old primary turns read-only, but keeps our connections and answers from rows that grow old.
 * So a connection in use asks its server now and then, and is given up for a new one if the server has been demoted.
 * "demoted" is emitted for each such connection, and "found" once a server takes writes again.
 */
export class Primary extends EventEmitter<{ demoted: []; found: [] }> {
  /** "none" if we were pointed at a read-only server from the start, where connecting anew would lead nowhere else. */
  state: 'none' | 'known' | 'lost' = 'none';
  private readonly visits = new WeakMap<Session, { askedAt: number; wasUsed: boolean }>();

  constructor(private readonly clock: Clock) {
    super();
  }

  /** Health checks alone are no use of a connection, so that an idle replica sends no more queries for this. */
  async confirm(session: Session, isUse: boolean): Promise<void> {
    const now = this.clock.now();
    const visit = this.visits.get(session) ?? { askedAt: now, wasUsed: false };
    this.visits.set(session, visit);
    visit.wasUsed ||= isUse || this.state === 'lost';
    if (!visit.wasUsed || now < visit.askedAt + ASK_EVERY_MS) return;
    this.visits.set(session, { askedAt: now, wasUsed: isUse });

    if (!(await isReadOnly(session))) {
      if (this.state === 'lost') this.emit('found');
      this.state = 'known';
    } else if (this.state !== 'none') {
      this.state = 'lost';
      this.emit('demoted');
      throw new MysqlFailure('the server has turned read-only', 'PROTOCOL_CONNECTION_LOST');
    }
  }
}
