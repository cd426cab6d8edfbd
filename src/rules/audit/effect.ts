import {
  type GrantRow,
  type MembershipRow,
  type OptionRow,
  type RoleSettingRow,
  type RowChanges,
  type RuleRows,
  byHolder,
} from '../permissions/rows';
import { compileRules } from '../permissions/rules';
import type { Cohort } from './users/cohorts';
import { type Page, type Summary, summarize } from './summary';

export interface MembershipChange {
  readonly userId: number;
  readonly groupId: number;
  readonly remove: boolean;
}

export interface BoardChange {
  readonly optionsAfter: readonly OptionRow[];
  readonly roleSettings?: RowChanges<RoleSettingRow> | undefined;
  readonly groupGrants?: RowChanges<GrantRow> | undefined;
  readonly userGrants?: RowChanges<GrantRow> | undefined;
  readonly membership?: MembershipChange;
}

const grantKey = (row: GrantRow): string => [row.forumId, row.optionId, row.roleId, row.setting].join();
const roleKey = (row: RoleSettingRow): string => [row.roleId, row.optionId, row.setting].join();

/**
 * Options, roles and memberships must be from before the change. Grants, users' too, may be from before it or from
 * after. Each user whose own rows change must be singled out in the cohorts.
 */
export function summarizeChange(rows: RuleRows, cohorts: readonly Cohort[], change: BoardChange, page?: Page): Summary {
  const { optionsAfter, roleSettings, membership } = change;
  const groupGrants = { before: new Map(rows.groupGrants), after: new Map(rows.groupGrants) };
  for (const [id, changes] of changesByHolder(change.groupGrants)) {
    const stored = rows.groupGrants.get(id) ?? [];
    groupGrants.before.set(id, changed(stored, undone(changes), grantKey));
    groupGrants.after.set(id, changed(stored, changes, grantKey));
  }
  const before = compileRules({ ...rows, groupGrants: groupGrants.before });
  const after = compileRules({
    ...rows,
    options: optionsAfter,
    roleSettings: roleSettings ? changed(rows.roleSettings, roleSettings, roleKey) : rows.roleSettings,
    groupGrants: groupGrants.after,
  });

  const userChanges = changesByHolder(change.userGrants);
  const transitions = cohorts.map((cohort) => {
    const { id, userIds, grants, memberships } = cohort;
    if (id === membership?.userId) {
      return { userIds, before: cohort, after: { ...cohort, memberships: moved(memberships, membership) } };
    }
    const own = userChanges.get(id);
    if (!own) return { userIds, before: cohort, after: cohort };
    return {
      userIds,
      before: { ...cohort, grants: changed(grants, undone(own), grantKey) },
      after: { ...cohort, grants: changed(grants, own, grantKey) },
    };
  });
  return summarize({ before, after }, transitions, page);
}

/** A pending member is approved, and a leader stays one. */
function moved(memberships: readonly MembershipRow[], { groupId, remove }: MembershipChange): MembershipRow[] {
  if (remove) return memberships.filter((row) => row.groupId !== groupId);
  const isListed = memberships.some((row) => row.groupId === groupId);
  if (!isListed) return [...memberships, { groupId, leader: false, pending: false }];
  return memberships.map((row) => (row.groupId === groupId ? { ...row, pending: false } : row));
}

function changesByHolder(changes: RowChanges<GrantRow> | undefined): Map<number, RowChanges<GrantRow>> {
  const [removed, inserted] = [byHolder(changes?.remove ?? []), byHolder(changes?.insert ?? [])];
  const ids = [...removed.keys(), ...inserted.keys()];
  return new Map(ids.map((id) => [id, { remove: removed.get(id) ?? [], insert: inserted.get(id) ?? [] }]));
}

function undone<Row>({ remove, insert }: RowChanges<Row>): RowChanges<Row> {
  return { remove: insert, insert: remove };
}

/** Making the changes twice gives the same rows. */
function changed<Row>(rows: readonly Row[], changes: RowChanges<Row>, keyOf: (row: Row) => string): Row[] {
  const touched = new Set(changes.remove.concat(changes.insert).map(keyOf));
  return rows.filter((row) => !touched.has(keyOf(row))).concat(changes.insert);
}
