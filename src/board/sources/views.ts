import type { UserRows } from '../../rules/permissions/rows';
import type { VisitorSource } from './visitor-source';

/** What can be read by key, either from the board as it is now or from a snapshot of it. */
export interface BoardView {
  readonly visitors: VisitorSource;
  /** Leaves out users that do not exist. */
  readUsers(ids: readonly number[]): Promise<UserRows[]>;
}

/** The board as it was at one moment. A read fails if the snapshot has ended, or does not cover its tables. */
export interface Snapshot extends BoardView {
  readonly isOpen: boolean;
  /** Costs one scan of the rules' tables, however often it is called. */
  fingerprintRules(): Promise<string>;
  close(): void;
}

export interface Views {
  readonly live: BoardView;
  /** A file never changes, so all that is read from it is of one moment. */
  readonly isFixed: boolean;
  /** Gives undefined, and soon, where the board or the account allows no snapshot. It closes itself after `lifeMs`. */
  openSnapshot(lifeMs: number): Promise<Snapshot | undefined>;
}

export const fixedViews = (live: BoardView): Views => ({
  live,
  isFixed: true,
  openSnapshot: () => Promise.resolve(undefined),
});
