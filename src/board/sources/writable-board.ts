import type { GrantRow, HolderKind, OptionRow, RoleSettingRow, RowChanges } from '../../rules/permissions/rows';
import type { GrantFilter, RoleName } from '../board';

export type NewOptionRow = Omit<OptionRow, 'id'>;

/** Some users, the members of some groups, whoever has a role, or everyone. */
export type Affected =
  | { readonly kind: HolderKind; readonly ids: readonly number[] }
  | { readonly kind: 'role'; readonly id: number }
  | { readonly kind: 'everyone' };

export interface Changes {
  readonly grants?: RowChanges<GrantRow> & { readonly kind: HolderKind };
  readonly roleSettings?: RowChanges<RoleSettingRow>;
  /** New options get their ids in this order. */
  readonly options?: { readonly insert: readonly NewOptionRow[]; readonly update: readonly OptionRow[] };
  /** Whose `user_permissions` must be blanked. */
  readonly affected: Affected;
}

/** What planning a write reads. */
export interface PlanSource {
  readOptions(): Promise<OptionRow[]>;
  readRoles(): Promise<RoleName[]>;
  readRoleSettings(): Promise<RoleSettingRow[]>;
  /** Rows of deleted holders too. */
  readGrants(filter: GrantFilter): Promise<GrantRow[]>;
  existingIds(kind: HolderKind | 'forum', ids: readonly number[]): Promise<Set<number>>;
}

/** Nobody else can change what it has read until it ends. */
export interface Transaction extends PlanSource {
  /** False where the subject's table is MyISAM. */
  readonly canRollBack: boolean;
  apply(changes: Changes): Promise<void>;
}

/** Whose rows a write changes, and so which one table. */
export type Subject = HolderKind | 'role' | 'option';

export interface WritableBoard {
  /** Commits if the work resolves. The work may be run again after a conflict that was rolled back. */
  transact<Result>(subject: Subject, work: (transaction: Transaction) => Promise<Result>): Promise<Result>;
  /** Takes users, or the members of staff groups, off everyone's list of foes. */
  removeFoes(kind: HolderKind, ids: readonly number[]): Promise<void>;
  addToAdminLog(text: string): Promise<void>;
}
