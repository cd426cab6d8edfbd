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

/** The watcher's latest findings. Times are on the ledger's clock. */
export interface WatchReport {
  readonly reportedAt: number;
  /** Every change made before this has been marked. */
  readonly confirmedAt: number;
  /** Without another report by then, the watcher is late. */
  readonly dueAt: number;
  /** The longest that a change takes to show. */
  readonly delayMs: number;
  readonly rulesFingerprint: string;
}

/** The fingerprints that the next scan is compared with, kept in the ledger for whichever replica watches next. */
export interface StoredBaseline {
  readonly id: string;
  readonly text: string;
}

export interface WatchUpdate {
  /** The update is dropped unless this is still the ledger's baseline. */
  readonly comparedWith: string;
  readonly baseline: StoredBaseline | undefined;
  readonly report: WatchReport;
}

export interface SyncRequest {
  readonly replica: string;
  readonly known?: Position;
  readonly serving: boolean;
  readonly wantsToWatch: boolean;
  readonly clearing?: Clearing;
  readonly update?: WatchUpdate;
}

export interface SyncReply {
  readonly now: number;
  readonly position: Position;
  /** Those that the replica has not seen, oldest first. */
  readonly marks: readonly Mark[];
  readonly isWatcher: boolean;
  /** When a replica that serves calls last renewed. */
  readonly servedAt: number;
  /** Empty if there is no baseline. */
  readonly baselineId: string;
  readonly report: WatchReport | undefined;
}

export interface Ledger {
  /** Whether other replicas may be using it. */
  readonly shared: boolean;
  /** Atomically records the request and reads what is new. */
  sync(request: SyncRequest): Promise<SyncReply>;
  readBaseline(): Promise<StoredBaseline | undefined>;
}
