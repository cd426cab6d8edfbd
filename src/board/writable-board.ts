import type { GrantRow, HolderKind, OptionRow, RoleSettingRow } from '../acl/rows';
import type { GrantFilter, RoleName } from './board';

/** Removing a row removes all its duplicates too. */
export interface RowChanges<Row> {
  readonly remove: readonly Row[];
  readonly insert: readonly Row[];
}

export type NewOptionRow = Omit<OptionRow, 'id'>;

export interface Holders {
  readonly userIds: readonly number[];
  readonly groupIds: readonly number[];
}

export interface Changes {
  readonly grants?: RowChanges<GrantRow> & { readonly kind: HolderKind };
  readonly roleSettings?: RowChanges<RoleSettingRow>;
  /** New options get their ids in this order. */
  readonly options?: { readonly insert: readonly NewOptionRow[]; readonly update: readonly OptionRow[] };
  /** Whose `user_permissions` must be blanked. */
  readonly affected: Holders | 'everyone';
}

/** What a write reads. Nobody else can change it until the write ends. */
export interface LockedBoard {
  readOptions(): Promise<OptionRow[]>;
  readRoles(): Promise<RoleName[]>;
  readRoleSettings(): Promise<RoleSettingRow[]>;
  /** Rows of deleted holders too. */
  readGrants(filter: GrantFilter): Promise<GrantRow[]>;
  readHoldersOfRole(roleId: number): Promise<Holders>;
  existingIds(kind: HolderKind | 'forum', ids: readonly number[]): Promise<Set<number>>;
}

export interface Transaction extends LockedBoard {
  /** False where a table is MyISAM. */
  readonly canRollBack: boolean;
  apply(changes: Changes): Promise<void>;
}

export interface WritableBoard {
  /** Commits if the work resolves. The work may be run again after a deadlock. */
  transact<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result>;
  close(): void;
}
