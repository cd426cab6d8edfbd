/** The rows of phpBB's permission tables, as the rules see them. */
import { groupBy } from '../../support/collections/group-by';

export const YES = 1;
export const NEVER = 0;
export const GLOBAL_SCOPE = 0;

export interface OptionRow {
  readonly id: number;
  readonly name: string;
  readonly global: boolean;
  readonly local: boolean;
}

export interface SettingRow {
  readonly optionId: number;
  /** YES or NEVER. Anything else, such as a stored -1, counts as no row. */
  readonly setting: number;
}

export interface RoleSettingRow extends SettingRow {
  readonly roleId: number;
}

/** A row of acl_users or acl_groups. With a role, its own option and setting mean nothing. */
export interface GrantRow extends SettingRow {
  readonly holderId: number;
  readonly forumId: number;
  readonly roleId: number;
}

export type GrantsByHolder = ReadonlyMap<number, readonly GrantRow[]>;

export const byHolder = (grants: readonly GrantRow[]): GrantsByHolder => groupBy(grants, (grant) => grant.holderId);
export const allOf = (grants: GrantsByHolder): GrantRow[] => [...grants.values()].flat();

export type HolderKind = 'user' | 'group';

export interface GroupRow {
  readonly id: number;
  readonly skipAuth: boolean;
}

export interface MembershipRow {
  readonly groupId: number;
  readonly leader: boolean;
  readonly pending: boolean;
}

/** Everything that bears on an answer and does not belong to one user. */
export interface RuleRows {
  readonly options: readonly OptionRow[];
  readonly roleSettings: readonly RoleSettingRow[];
  readonly groups: readonly GroupRow[];
  readonly groupGrants: GrantsByHolder;
  readonly forumIds: readonly number[];
}

/** Everything that bears on an answer and belongs to one user. */
export interface UserRows {
  readonly id: number;
  readonly founder: boolean;
  readonly memberships: readonly MembershipRow[];
  readonly grants: readonly GrantRow[];
}

/** Removing a row removes all its duplicates too. */
export interface RowChanges<Row> {
  readonly remove: readonly Row[];
  readonly insert: readonly Row[];
}
