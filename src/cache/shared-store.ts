import type { Rules } from '../acl/rules';
import type { Stamp } from './ledger';

/** A user's bitmap as replicas share it. */
export interface SharedEntry {
  readonly userId: number;
  readonly profile: string;
  readonly stamp: Stamp;
  /** On the ledger's clock. */
  readonly readAt: number;
  /** Whether it has passed its second look. */
  readonly confirmed: boolean;
}

/** Bitmaps that replicas share. Only a cache: a failure is a miss, and nothing here throws. */
export interface SharedStore {
  readRules(fingerprint: string): Promise<Rules | undefined>;
  writeRules(fingerprint: string, rules: Rules): void;
  /** Finds only entries written under these rules and in this generation. */
  readUsers(fingerprint: string, generation: string, ids: readonly number[]): Promise<SharedEntry[]>;
  writeUsers(fingerprint: string, entries: readonly SharedEntry[]): void;
}
