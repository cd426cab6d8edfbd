import { typeOf } from '../../rules/permissions/catalog';
import type { GrantRow } from '../../rules/permissions/rows';
import { PhpbbCache } from '../../api/messages';
import { quote } from '../../support/quote';
import { type Plan, type PlanContext, countRows, typeOfRow } from './plans/plan';

const MODERATOR_TYPE = 'm_';
/** The cache drivers whose store a command shares with the web server. APCu, WinCache and XCache are not. */
const IN_REACH_OF_A_COMMAND = ['file', 'redis', 'memcached', 'memcache', 'dummy', 'null'];

/** What became of phpBB's own cache. */
export interface CacheOutcome {
  readonly phpbbCache: PhpbbCache;
  readonly warnings: readonly string[];
}

/**
 * What phpBB does until its own cache is purged, if it must be. Repeating a write must repeat a purge that failed,
 * on any replica, so a write that changes no row is judged by what its first run could have changed.
 */
export function untilPurged(plan: Plan, context: PlanContext): string | undefined {
  const stale = staleInPhpbb(plan, context);
  const condition = countRows(plan) === 0 ? 'if an earlier write made this change, ' : '';
  return stale && `${condition}phpBB goes on using ${stale}`;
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

/** `ofCommand` is what became of the purge command, and `driver` is phpBB's cache driver, where that is known. */
export function cacheOutcome(stale: string | undefined, ofCommand: PhpbbCache, driver = 'file'): CacheOutcome {
  if (stale === undefined) return { phpbbCache: PhpbbCache.PHPBB_CACHE_UNAFFECTED, warnings: [] };
  const inReach = IN_REACH_OF_A_COMMAND.includes(driver);
  const advice = inReach
    ? `${stale} until you run "php bin/phpbbcli.php cache:purge"`
    : `${stale} until you purge the cache on the first page of its control panel: its cache driver is` +
      ` ${quote(driver)}, and a command cannot purge a cache in the web server's memory`;

  if (ofCommand === PhpbbCache.PHPBB_CACHE_PURGE_FAILED) {
    return { phpbbCache: ofCommand, warnings: [`the purge command failed: ${advice}`] };
  }
  if (inReach && ofCommand !== PhpbbCache.PHPBB_CACHE_PURGE_NEEDED) return { phpbbCache: ofCommand, warnings: [] };
  return { phpbbCache: PhpbbCache.PHPBB_CACHE_PURGE_NEEDED, warnings: [advice] };
}
