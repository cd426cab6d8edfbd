import { randomBytes } from 'node:crypto';
import type { Ledger, SyncReply, SyncRequest } from './ledger';

/** Random, so that a Watch cursor from before a restart is not taken for one of ours. */
const newGeneration = (): string => randomBytes(12).toString('base64url');

/** The ledger of a process without Redis. Its one reader sees each mark at once, so it keeps none. */
export class LocalLedger implements Ledger {
  readonly shared = false;
  private generation = newGeneration();
  private seq = 0;
  private visitorClearings = 0;
  private completeUntil = -Infinity;

  sync({ clearing, clearsVisitors, completeUntil }: SyncRequest): Promise<SyncReply> {
    const marks = clearing && !clearing.everyone ? [{ ...clearing, seq: ++this.seq }] : [];
    if (clearing?.everyone) {
      this.generation = newGeneration();
      this.seq = 0;
    }
    if (clearsVisitors) this.visitorClearings++;
    this.completeUntil = completeUntil ?? this.completeUntil;
    return Promise.resolve({
      now: performance.now(),
      position: { generation: this.generation, seq: this.seq, born: 0, token: '' },
      marks,
      visitorClearings: this.visitorClearings,
      completeUntil: this.completeUntil,
      servedAt: 0,
    });
  }
}
