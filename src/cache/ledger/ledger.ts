import type { Clearing } from './clearing';

/**
 * The ledger is the record of clearings that all replicas share. Clearing everyone starts a new generation;
 * clearing some users adds a numbered clearing to the current one.
 */

/** How many clearings the ledger keeps. What was read before the oldest of them is no longer accepted from Redis. */
export const CLEARINGS_KEPT = 1024;

/** A place in the ledger. */
export interface Position {
  readonly generation: string;
  readonly seq: number;
}

/** The last position, with what the ledger needs to notice that it has been rolled back. */
export interface Head extends Position {
  readonly born: number;
  readonly token: string;
  /** Clearings of visitors leave no marks, so these tell when some were lost: their count, and the latest one's token. */
  readonly visitorClearings?: number | undefined;
  readonly visitorToken?: string | undefined;
}

/** What a replica has to tell. The ledger takes all of it or none. */
export interface News {
  readonly clearing?: Clearing | undefined;
  /** Sessions, bans or settings have changed, which no bitmap depends on. */
  readonly clearsVisitors?: boolean | undefined;
  /** The hashes of the only sessions and keys that have. */
  readonly credentials?: readonly number[] | undefined;
  /** Every change to the board before this time, and after the log's last gap, is among the clearings so far. */
  readonly loggedUntil?: number | undefined;
  /** The log may have hidden a change before now. */
  readonly hadGap?: boolean | undefined;
}

/** Times are on the ledger's clock. */
export interface SyncRequest extends News {
  readonly known?: Head | undefined;
  readonly serving: boolean;
}

export interface SyncReply {
  readonly now: number;
  readonly head: Head;
  /** Those that the replica has not seen, oldest first. */
  readonly clearings: readonly Clearing[];
  /** It also counts each cleared credential, for which release 0.2 clears all its visitors. */
  readonly visitorClearings: number;
  readonly credentialClearings: number;
  /** The last few of those, oldest first. */
  readonly credentials: readonly number[];
  readonly loggedSince: number;
  readonly loggedUntil: number;
  /** When a replica that serves calls last renewed. */
  readonly servedAt: number;
}

export interface Ledger {
  /** Whether other replicas may be using it. */
  readonly shared: boolean;
  /** Atomically records the request and reads what is new. */
  sync(request: SyncRequest): Promise<SyncReply>;
}
