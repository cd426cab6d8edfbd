import type { Clearing } from './clearing';

/**
 * The ledger is the record of invalidations that all replicas share. Clearing everyone starts a new generation;
 * clearing some users adds a numbered mark to the current one.
 */

/** How many marks the ledger keeps. A value stamped before the oldest of them is no longer accepted. */
export const MARKS_KEPT = 1024;

/** How much of the ledger a reader had seen before it began to read MySQL. */
export interface Stamp {
  readonly generation: string;
  readonly seq: number;
}

/** A stamp, with what the ledger needs to notice that it has been rolled back. */
export interface Position extends Stamp {
  readonly born: number;
  readonly token: string;
}

export interface Mark {
  readonly seq: number;
  readonly users: readonly number[];
  readonly blocks: readonly number[];
}

/** What a replica has to tell. The ledger takes all of it or none. */
export interface News {
  readonly clearing?: Clearing | undefined;
  /** Sessions, bans or content have changed, which no bitmap depends on. */
  readonly clearsVisitors?: boolean | undefined;
  /** Every change to the board before this time is among the clearings so far. */
  readonly completeUntil?: number | undefined;
}

/** Times are on the ledger's clock. */
export interface SyncRequest extends News {
  readonly known?: Position | undefined;
  readonly serving: boolean;
}

export interface SyncReply {
  readonly now: number;
  readonly position: Position;
  /** Those that the replica has not seen, oldest first. */
  readonly marks: readonly Mark[];
  readonly visitorClearings: number;
  readonly completeUntil: number;
  /** When a replica that serves calls last renewed. */
  readonly servedAt: number;
}

export interface Ledger {
  /** Whether other replicas may be using it. */
  readonly shared: boolean;
  /** Atomically records the request and reads what is new. */
  sync(request: SyncRequest): Promise<SyncReply>;
}
