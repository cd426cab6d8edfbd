import type { UserRows } from '../rules/permissions/rows';
import type { Board, RuleSnapshot, RulesVersion } from './board';

/** What the cache reads. Each read sees all its tables at one moment, and leaves out users that do not exist. */
export interface RowSource {
  readUsers(ids: readonly number[]): Promise<UserRows[]>;
  /** The version is of the rules that were in force. It costs a scan of the rules' tables. */
  readUsersAndVersion(ids: readonly number[]): Promise<{ users: UserRows[]; version: RulesVersion }>;
  readUsersAndRules(ids: readonly number[]): Promise<{ users: UserRows[]; rules: RuleSnapshot }>;
  /** Reads only the parts in which `wanted` differs. Undefined if the board no longer has them. */
  updateRules(known: RuleSnapshot, wanted: RulesVersion): Promise<RuleSnapshot | undefined>;
  /** Resolves if the server answers at all. It costs no query. */
  ping(): Promise<void>;
  /** Resolves if users can be read. */
  probe(): Promise<void>;
}

/** For a board that never changes. */
export function fixedRowSource(board: Board): RowSource {
  const readUsers = (ids: readonly number[]) => board.readUsers(ids);
  return {
    readUsers,
    readUsersAndVersion: async (ids) => ({ users: await readUsers(ids), version: await board.readRules() }),
    readUsersAndRules: async (ids) => ({ users: await readUsers(ids), rules: await board.readRules() }),
    updateRules: () => board.readRules(),
    ping: () => Promise.resolve(),
    probe: () => Promise.resolve(),
  };
}
