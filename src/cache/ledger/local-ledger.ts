import { randomBytes } from 'node:crypto';
import type { Clock } from '../../support/async/clock';
import type { Ledger, SyncReply, SyncRequest } from './ledger';

/** Random, so that a Watch cursor from before a restart is not taken for one of ours. */
export const newGeneration = (): string => randomBytes(12).toString('base64url');

/** The ledger of a process without Redis. Its one reader sees each clearing at once, so it keeps none. */
export class LocalLedger implements Ledger {
  readonly shared = false;
  private head = { generation: newGeneration(), seq: 0, born: 0, token: '' };
  private readonly state = {
    visitorClearings: 0,
    credentialClearings: 0,
    loggedSince: -Infinity,
    loggedUntil: -Infinity,
    servedAt: 0,
  };

  constructor(private readonly clock: Clock) {}

  sync({ clearing, clearsVisitors, credentials = [], loggedUntil, hadGap }: SyncRequest): Promise<SyncReply> {
    const { head, state } = this;
    if (clearing?.everyone) this.head = { ...head, generation: newGeneration(), seq: 0 };
    else if (clearing) this.head = { ...head, seq: head.seq + 1 };
    state.visitorClearings += Number(clearsVisitors === true) + credentials.length;
    state.credentialClearings += credentials.length;
    if (hadGap) state.loggedSince = this.clock.now();
    state.loggedUntil = loggedUntil ?? state.loggedUntil;
    const clearings = clearing && !clearing.everyone ? [clearing] : [];
    return Promise.resolve({ ...state, now: this.clock.now(), head: this.head, clearings, credentials });
  }
}
