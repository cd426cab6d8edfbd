import type { Edition } from './edition';
import type { Stamp } from './ledger';

/** What was read about one user, and when. */
export interface Entry {
  readonly userId: number;
  readonly edition: Edition;
  /** Undefined if there is no such user. */
  readonly profile: string | undefined;
  readonly stamp: Stamp;
  readonly readAt: number;
}
