import { type Option, appliesIn } from '../../acl/catalog';
import { groupBy } from '../../acl/group-by';
import { ascendingIds } from '../../acl/ids';
import { NO_SETTINGS, compileScope, settingOf } from '../../acl/layer';
import { GLOBAL_SCOPE, type GrantRow, type HolderKind } from '../../acl/rows';
import { LIMITS, checkNotEmpty } from '../../api/limits';
import type { SetPermissionsRequest } from '../../api/messages';
import type { RoleName } from '../../board/board';
import { invalid } from '../../support/errors';
import { quote } from '../../support/quote';
import { fromHolderKind } from '../settings';
import {
  type NewSettings,
  type Plan,
  type PlanContext,
  diffRows,
  findRole,
  resolveSettings,
  rowsWithFlags,
  typeOfRow,
} from './plan';
import { checkTargetsExist, holdersOf } from './targets';

/** One holder's rows in one scope. */
type Rows = readonly GrantRow[];
/** The rows to take out of a scope, and what to put in. */
type Rewrite = (rows: Rows) => { replaced: Rows; added: Omit<GrantRow, 'holderId' | 'forumId'>[] };

const rowKey = (row: GrantRow): string => [row.holderId, row.forumId, row.optionId, row.roleId, row.setting].join();

export async function planSetPermissions(request: SetPermissionsRequest, context: PlanContext): Promise<Plan> {
  const kind = fromHolderKind(request.holderKind);
  const [holderIds, forumIds] = [ascendingIds(request.holderIds), ascendingIds(request.forumIds)];
  checkShape(request, holderIds, forumIds);

  const settings = resolveSettings(context.catalog, request.settings);
  const role = request.roleId === 0 ? undefined : findRole(context, request.roleId);
  for (const option of settings.keys()) checkScopes(option, quote(option.name), forumIds);
  if (role) checkScopes(flagOf(context, role), `role ${role.id}, of type ${quote(role.type)},`, forumIds);
  await checkTargetsExist(context.board, kind, holderIds);
  await checkTargetsExist(context.board, 'forum', forumIds);

  const warnings = new Set<string>();
  const rewrite = role ? assignRole(context, role) : assignSettings(context, kind, settings, warnings);
  const stored = await context.board.readGrants({ kind, holderIds, forumIds });
  const byTarget = groupBy(stored, (row) => `${row.holderId} ${row.forumId}`);
  const before: GrantRow[] = [];
  const after: GrantRow[] = [];
  for (const holderId of holderIds) {
    for (const forumId of forumIds) {
      const { replaced, added } = rewrite(byTarget.get(`${holderId} ${forumId}`) ?? []);
      before.push(...replaced);
      after.push(...added.map((row) => ({ holderId, forumId, ...row })));
    }
  }
  const grants = { kind, ...diffRows(before, after, rowKey) };
  return { grants, affected: holdersOf(kind, holderIds), warnings: [...warnings] };
}

function checkShape({ settings, roleId }: SetPermissionsRequest, holderIds: number[], forumIds: number[]): void {
  checkNotEmpty('holder_ids', holderIds);
  if (forumIds.length === 0) throw invalid('forum_ids must have at least one item; 0 is the global scope');
  const targets = holderIds.length * forumIds.length;
  if (targets > LIMITS.writeTargets) {
    throw invalid(`holder_ids times forum_ids is ${targets}; the limit is ${LIMITS.writeTargets}`);
  }
  if (settings.length === 0 && roleId === 0) throw invalid('give settings or role_id');
  if (settings.length > 0 && roleId !== 0) throw invalid('give settings or role_id, not both');
}

function flagOf({ catalog }: PlanContext, role: RoleName): Option {
  const flag = catalog.named(role.type);
  if (!flag?.isFlag) throw invalid(`role_id: role ${role.id} has the type ${quote(role.type)}, which no option has`);
  return flag;
}

function checkScopes(option: Option, subject: string, forumIds: readonly number[]): void {
  const wrong = forumIds.find((forumId) => !appliesIn(option, forumId));
  if (wrong === undefined) return;
  throw invalid(`forum_ids: ${subject} cannot be set ${wrong === GLOBAL_SCOPE ? 'globally' : 'in a forum'}`);
}

function assignRole(context: PlanContext, role: RoleName): Rewrite {
  return (rows) => ({
    replaced: rows.filter((row) => typeOfRow(context, row) === role.type),
    added: [{ optionId: 0, roleId: role.id, setting: 0 }],
  });
}

/** Replaces the roles of the named options' types with direct rows, so that every other option keeps its value. */
function assignSettings(context: PlanContext, kind: HolderKind, named: NewSettings, warnings: Set<string>): Rewrite {
  const { catalog, roles } = context;
  const plainOptions = catalog.options.filter((option) => !option.isFlag);
  const namedTypes = new Set<string | undefined>([...named.keys()].map((option) => option.type));
  const roleSets = (row: GrantRow, option: Option): boolean =>
    settingOf(roles.get(row.roleId) ?? NO_SETTINGS, option) !== undefined;

  return (rows) => {
    const roleRows = rows.filter((row) => row.roleId !== 0);
    const replacedRoles = roleRows.filter((row) => namedTypes.has(typeOfRow(context, row)));

    // A role can hold options of other types than its own, and those must outlive it too.
    const inherited = plainOptions.filter((option) => replacedRoles.some((row) => roleSets(row, option)));
    const types = new Set([...namedTypes, ...inherited.map((option) => option.type)]);
    const directRows = rows.filter((row) => row.roleId === 0 && types.has(typeOfRow(context, row)));
    const stated = directRows.flatMap((row) => catalog.withId(row.optionId) ?? []).filter((option) => !option.isFlag);

    const current = compileScope(context, kind, rows);
    const kept = [...stated, ...inherited].map((option) => [option, settingOf(current, option)] as const);
    const settings = new Map([...kept, ...named]);

    for (const row of roleRows.filter((other) => !replacedRoles.includes(other))) {
      for (const { name } of [...named.keys()].filter((option) => roleSets(row, option))) {
        warnings.add(`role ${row.roleId} is of another type and stays assigned, but it also sets ${name}`);
      }
    }
    const added = rowsWithFlags(catalog, settings).map((row) => ({ ...row, roleId: 0 }));
    return { replaced: [...replacedRoles, ...directRows], added };
  };
}
