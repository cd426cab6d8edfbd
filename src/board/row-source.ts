import type { UserRows } from '../rules/permissions/rows';
import type { Board, RuleSnapshot, RuleChecksums } from './board';

/** What the cache reads. Each read sees all its tables at one moment, and leaves out users that do not exist. */
export interface RowSource {
  readUsers(ids: readonly number[]): Promise<UserRows[]>;
  /** The checksums are of the rules that were in force. It costs a scan of the rules' tables. */
  readUsersAndChecksums(ids: readonly number[]): Promise<{ users: UserRows[]; checksums: RuleChecksums }>;
  readUsersAndRules(ids: readonly number[]): Promise<{ users: UserRows[]; rules: RuleSnapshot }>;
  /** Reads only the parts in which `wanted` differs. Undefined if the board no longer has them. */
  updateRules(known: RuleSnapshot, wanted: RuleChecksums): Promise<RuleSnapshot | undefined>;
  /** Resolves if the server answers at all. It costs no query. */
  ping(): Promise<void>;
  /** Resolves if every table that permissions depend on can be read. */
  probe(): Promise<void>;
}

/** For a board that never changes. */
export function fixedRowSource(board: Board): RowSource {
  const readUsers = (ids: readonly number[]) => board.readUsers(ids);
  return {
    readUsers,
    readUsersAndChecksums: async (ids) => ({ users: await readUsers(ids), checksums: await board.readRules() }),
    readUsersAndRules: async (ids) => ({ users: await readUsers(ids), rules: await board.readRules() }),
    updateRules: () => board.readRules(),
    ping: () => Promise.resolve(),
    probe: () => Promise.resolve(),
  };
}
