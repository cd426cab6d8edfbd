import { typeOf } from '../../rules/permissions/catalog';
import type { GrantRow } from '../../rules/permissions/rows';
import { PhpbbCache } from '../../api/messages';
import { type Plan, type PlanContext, countRows, typeOfRow } from './plan';

const MODERATOR_TYPE = 'm_';

/** What became of phpBB's own cache. */
export interface CacheOutcome {
  readonly phpbbCache: PhpbbCache;
  readonly warnings: readonly string[];
}

/**
 * Why phpBB's own cache must be purged, if it must. Repeating a write must repeat a purge that failed,
 * on any replica, so a write that changes no row is judged by what its first run could have changed.
 */
export function purgeAdvice(plan: Plan, context: PlanContext): string | undefined {
  const stale = staleInPhpbb(plan, context);
  const condition = countRows(plan) === 0 ? 'if an earlier write made this change, ' : '';
  return stale && `${condition}phpBB goes on using ${stale} until you run "php bin/phpbbcli.php cache:purge"`;
}

function staleInPhpbb(plan: Plan, context: PlanContext): string | undefined {
  if (plan.roleSettings) return "the role's old contents";
  if (plan.options) return 'its old list of options';
  return bearsOnModerators(plan, context) ? 'its old lists of moderators' : undefined;
}

function bearsOnModerators({ grants, grantTypes = 'all' }: Plan, context: PlanContext): boolean {
  if (grantTypes !== 'all' && grantTypes.has(MODERATOR_TYPE)) return true;

  // A role of any type can hold moderators' options.
  const { optionNames, roleNames, roleRows } = context;
  const moderatorRows = roleRows.filter((row) => typeOf(optionNames.get(row.optionId) ?? '') === MODERATOR_TYPE);
  const moderatorRoles = new Set(moderatorRows.map((row) => row.roleId));
  const isModerators = (row: GrantRow): boolean =>
    typeOfRow(context, row) === MODERATOR_TYPE || moderatorRoles.has(row.roleId);

  const changed = grants ? grants.remove.concat(grants.insert) : [];
  if (changed.length > 0) return changed.some(isModerators);
  return grantTypes === 'all' || [...moderatorRoles].some((id) => grantTypes.has(roleNames.get(id)?.type ?? ''));
}

export function cacheOutcome(advice: string | undefined, ifStale: PhpbbCache): CacheOutcome {
  if (advice === undefined) return { phpbbCache: PhpbbCache.PHPBB_CACHE_UNAFFECTED, warnings: [] };
  const warnings: Partial<Record<PhpbbCache, string[]>> = {
    PHPBB_CACHE_PURGE_NEEDED: [advice],
    PHPBB_CACHE_PURGE_FAILED: [`the purge command failed: ${advice}`],
  };
  return { phpbbCache: ifStale, warnings: warnings[ifStale] ?? [] };
}
