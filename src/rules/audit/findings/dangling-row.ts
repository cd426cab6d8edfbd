import { ascendingIds } from '../../../support/collections/ids';
import { GLOBAL_SCOPE, type GrantRow, allOf } from '../../permissions/rows';
import { count } from '../../../support/count';
import { type Context, type Inspection, type Severity, Trouble, type Verdict } from './rule';
import { listOf } from './wording';

const INHERITED = 'Delete these rows: they would apply to a new one that got the same id.';

const KINDS = {
  'assigned role': {
    thing: 'role',
    severity: 'warning',
    fix: 'Give the holders a role that exists: the control panel cannot show what this one gives, if anything.',
  },
  'unused role': { thing: 'role', severity: 'info', fix: INHERITED },
  option: { thing: 'option', severity: 'info', fix: INHERITED },
  group: { thing: 'group', severity: 'info', fix: INHERITED },
  user: { thing: 'user', severity: 'info', fix: INHERITED },
  forum: { thing: 'forum', severity: 'info', fix: INHERITED },
} as const satisfies Record<string, { thing: string; severity: Severity; fix: string }>;

type Kind = keyof typeof KINDS;

/** The rows that name missing things of one kind. */
class Rows {
  readonly trouble = new Trouble();
  readonly ids = new Set<number>();
  readonly tables = new Set<string>();
  /** The first user of each cohort that has such rows of its own. */
  readonly cohortIds = new Set<number>();
  total = 0;

  add(table: string, ids: readonly number[], amount: number): this {
    this.tables.add(table);
    for (const id of ids) this.ids.add(id);
    this.total += amount;
    return this;
  }
}

/** A row names a missing role, option, group, user or forum. A row is reported once, for its first fault. */
export function danglingRow({ rules, facts, partition }: Context): Inspection {
  const roleIds = new Set(facts.roles.map((role) => role.id));
  const optionIds = new Set(facts.rows.options.map((option) => option.id));
  const scopes = new Set([GLOBAL_SCOPE, ...rules.forumIds]);
  const found = new Map<Kind, Rows>();

  function note(kind: Kind, table: string, ids: readonly number[], amount = 1): Rows {
    const rows = found.get(kind) ?? new Rows();
    found.set(kind, rows);
    return rows.add(table, ids, amount);
  }

  function noteGrant(table: string, { forumId, roleId, optionId }: GrantRow, amount: number): Rows | undefined {
    let rows: Rows | undefined;
    if (!scopes.has(forumId)) rows = note('forum', table, [forumId], amount);
    else if (roleId !== 0 && !roleIds.has(roleId)) rows = note('assigned role', table, [roleId], amount);
    else if (roleId === 0 && !optionIds.has(optionId)) rows = note('option', table, [optionId], amount);
    rows?.trouble.scopes.add(forumId);
    return rows;
  }

  function search(): void {
    for (const row of allOf(facts.rows.groupGrants)) {
      const { holderId } = row;
      const rows = rules.groups.has(holderId)
        ? noteGrant('acl_groups', row, 1)
        : note('group', 'acl_groups', [holderId]);
      rows?.trouble.holderIds.add(holderId);
    }
    for (const { id, memberships, grants, userIds } of facts.cohorts) {
      for (const row of grants) noteGrant('acl_users', row, userIds.length)?.cohortIds.add(id);
      for (const { groupId } of memberships) {
        if (rules.groups.has(groupId)) continue;
        const rows = note('group', 'user_group', [groupId], userIds.length);
        rows.trouble.holderIds.add(groupId);
        rows.cohortIds.add(id);
      }
    }
    for (const { roleId, optionId } of facts.rows.roleSettings) {
      const kind = found.get('assigned role')?.ids.has(roleId) ? 'assigned role' : 'unused role';
      if (!roleIds.has(roleId)) note(kind, 'acl_roles_data', [roleId]);
      else if (!optionIds.has(optionId)) note('option', 'acl_roles_data', [optionId]);
    }
    for (const { table, userIds, rowCount } of facts.rowsOfMissingUsers) note('user', table, userIds, rowCount);
  }

  function conclude(): Verdict[] {
    search();
    const verdicts: Verdict[] = [];
    for (const [kind, { trouble, ids, tables, cohortIds, total }] of found) {
      const named = partition.select(
        ({ userIds, profile }) =>
          cohortIds.has(userIds[0] ?? 0) || profile.groupIds.some((id) => trouble.holderIds.has(id)),
      );
      for (const part of named.parts) trouble.users.add(part);

      const { thing, severity, fix } = KINDS[kind];
      const missing = ascendingIds(ids);
      const rows = `${count(total, 'row')} of ${listOf([...tables].sort())} ${total === 1 ? 'names' : 'name'}`;
      const things =
        missing.length === 1 ? `${thing} ${listOf(missing)}, which does` : `${thing}s ${firstOf(missing)}, which do`;
      verdicts.push({
        cause: `${kind} ${missing.join()}`,
        severity,
        trouble,
        message: `${rows} ${things} not exist.`,
        fix,
      });
    }
    return verdicts;
  }

  return { conclude };
}

const EXAMPLES = 5;

/** Says nothing of how many others there are, since a source gives only the first few users. */
function firstOf(ids: readonly number[]): string {
  const named = ids.slice(0, EXAMPLES);
  const last = ids.length > EXAMPLES ? 'others' : named.pop();
  return `${named.join(', ')} and ${last ?? ''}`;
}
