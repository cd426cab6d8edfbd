import type { UserRows } from '../../rules/permissions/rows';
import type { Board, RuleSnapshot } from '../board';

/** Users with the rules. Each read sees all its tables at one moment, and leaves out users that do not exist. */
export interface RowSource {
  /** The fingerprint is of the rules that were in force. It costs a scan of the rules' tables. */
  readUsersAndFingerprint(ids: readonly number[]): Promise<{ users: UserRows[]; fingerprint: string }>;
  readUsersAndRules(ids: readonly number[]): Promise<{ users: UserRows[]; rules: RuleSnapshot }>;
  /** Resolves if the server answers at all. It costs no query. */
  ping(): Promise<void>;
  /** Resolves if every table that permissions depend on can be read. */
  probe(): Promise<void>;
}

/** For a board that never changes. */
export function fixedRowSource(board: Board): RowSource {
  const readUsers = (ids: readonly number[]) => board.readUsers(ids);
  return {
    readUsersAndFingerprint: async (ids) => ({
      users: await readUsers(ids),
      fingerprint: await board.fingerprintRules(),
    }),
    readUsersAndRules: async (ids) => ({ users: await readUsers(ids), rules: await board.readRules() }),
    ping: () => Promise.resolve(),
    probe: () => Promise.resolve(),
  };
}
