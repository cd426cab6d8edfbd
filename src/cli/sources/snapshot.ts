import { type GrantRow, NEVER, YES, byHolder } from '../../rules/permissions/rows';
import { type Rules, compileRules } from '../../rules/permissions/rules';
import { type GetSnapshotResponse, Setting, type StoredRow } from '../../api/messages';
import type { Cohort } from '../../rules/audit/users/cohorts';
import type { Pdp } from '../../client/pdp';

const NO = -1;
const SETTINGS: Partial<Record<Setting, number>> = { [Setting.SETTING_YES]: YES, [Setting.SETTING_NEVER]: NEVER };

export interface Snapshot {
  readonly rules: Rules;
  readonly cohorts: readonly Cohort[];
  readonly forumNames: ReadonlyMap<number, string>;
}

/** One state of a board, from GetSnapshot. */
export async function readSnapshot(pdp: Pdp): Promise<Snapshot> {
  const parts: GetSnapshotResponse[] = [];
  for await (const part of pdp.getSnapshot()) parts.push(part);
  const all = <Item>(listOf: (part: GetSnapshotResponse) => Item[]): Item[] => parts.flatMap(listOf);

  const forums = all((part) => part.forums);
  const rules = compileRules({
    options: all((part) => part.options).map(({ optionId, name, isGlobal, isLocal }) => ({
      id: optionId,
      name,
      global: isGlobal,
      local: isLocal,
    })),
    roleSettings: all((part) => part.roleRows).map((row) => ({ ...toGrant(row), roleId: row.holderId })),
    groups: all((part) => part.groups).map(({ groupId, skipAuth }) => ({ id: groupId, skipAuth })),
    groupGrants: byHolder(all((part) => part.groupRows).map(toGrant)),
    forumIds: forums.map((forum) => forum.forumId),
  });
  const cohorts = all((part) => part.cohorts).map(({ userIds, founder, groupIds, ownRows }) => ({
    id: userIds[0] ?? 0,
    userIds,
    founder,
    memberships: groupIds.map((groupId) => ({ groupId, leader: false, pending: false })),
    grants: ownRows.map(toGrant),
  }));
  return { rules, cohorts, forumNames: new Map(forums.map(({ forumId, name }) => [forumId, name])) };
}

function toGrant(row: StoredRow): GrantRow {
  return { ...row, setting: SETTINGS[row.setting] ?? NO };
}
