import { PhpbbCache, type WriteReport } from '../../api/messages';
import type { Changes, WritableBoard } from '../../board/writable-board';
import type { BitmapCache } from '../../cache/bitmap-cache';
import { PdpError, messageOf, rootCauseOf, unavailable } from '../../support/errors';
import type { Logger } from '../../telemetry/logger';
import type { Call } from '../handlers';
import { stopIfCancelled } from '../time-slice';
import { type Planner, readPlanContext } from './plan';
import { rowChangesOf, staleInPhpbb } from './report';

const MAX_REPORTED_CHANGES = 5000;

export interface WriteAccess {
  readonly board: WritableBoard;
  /** Makes phpBB drop its own caches. It takes no arguments, so no request text can reach it. */
  readonly purge: (() => Promise<void>) | undefined;
}

interface Outcome {
  readonly report: WriteReport;
  readonly affected: Changes['affected'];
  readonly stale: string | undefined;
}

/** The steps that every write shares: plan under locks, apply, invalidate, purge, log. */
export class Writer {
  constructor(
    private readonly access: WriteAccess | undefined,
    private readonly cache: BitmapCache,
    private readonly log: Logger,
  ) {}

  handler<Request extends { dryRun: boolean }>(rpc: string, planner: Planner<Request>) {
    return async (request: Request, call: Call): Promise<{ report: WriteReport }> => {
      try {
        const report = await this.write(request, planner, call);
        const { changeCount, phpbbCache } = report;
        this.log.info({ rpc, request, changeCount, phpbbCache }, request.dryRun ? 'dry run' : 'wrote');
        return { report };
      } catch (error) {
        const cause = error instanceof Error && error.cause !== undefined ? rootCauseOf(error) : undefined;
        this.log.warn({ rpc, error: messageOf(error), cause }, 'write failed');
        throw error;
      }
    };
  }

  private async write<Request extends { dryRun: boolean }>(request: Request, planner: Planner<Request>, call: Call) {
    if (!this.access) throw new PdpError('FAILED_PRECONDITION', 'writes are off; start the server with --allow-writes');
    const { report, affected, stale } = await this.commit(this.access.board, request, planner, call);

    const invalidationError = request.dryRun ? undefined : await this.tryToInvalidate(affected);
    const { phpbbCache, warning } = await this.purgePhpbb(stale, request.dryRun);
    if (invalidationError) {
      const message = 'the change was committed, but the invalidation failed: call Invalidate when Redis is back';
      throw unavailable(warning ? `${message}. Also, ${warning}` : message, invalidationError);
    }
    return { ...report, phpbbCache, warnings: warning ? [...report.warnings, warning] : report.warnings };
  }

  private async commit<Request extends { dryRun: boolean }>(
    board: WritableBoard,
    request: Request,
    planner: Planner<Request>,
    call: Call,
  ): Promise<Outcome> {
    const { dryRun } = request;
    const progress = { mayHaveChanged: false };
    try {
      return await board.transact(async (transaction) => {
        const context = await readPlanContext(transaction);
        const plan = await planner(request, context);
        stopIfCancelled(call);
        if (!dryRun) {
          progress.mayHaveChanged = !transaction.canRollBack;
          await transaction.apply(plan);
          if (transaction.canRollBack) stopIfCancelled(call);
          progress.mayHaveChanged = true;
        }
        const changes = [...rowChangesOf(plan, context)];
        const report = {
          dryRun,
          changes: changes.slice(0, MAX_REPORTED_CHANGES),
          changeCount: changes.length,
          phpbbCache: PhpbbCache.PHPBB_CACHE_UNSPECIFIED,
          warnings: [...(plan.warnings ?? [])],
          effect: undefined,
        };
        return { report, affected: plan.affected, stale: staleInPhpbb(plan, context) };
      });
    } catch (error) {
      if (!progress.mayHaveChanged) throw error;
      await this.tryToInvalidate('everyone');
      throw unavailable('MySQL failed during the write, so rows may have changed; repeating it is safe', error);
    }
  }

  /** Returns the error, if there is one. */
  private async tryToInvalidate(affected: Changes['affected']): Promise<unknown> {
    const usersOnly = affected !== 'everyone' && affected.groupIds.length === 0 && affected.userIds.length > 0;
    try {
      await this.cache.invalidate(usersOnly ? affected.userIds : 'everyone', 'write');
      return undefined;
    } catch (error) {
      return error;
    }
  }

  private async purgePhpbb(
    stale: string | undefined,
    dryRun: boolean,
  ): Promise<{ phpbbCache: PhpbbCache; warning?: string }> {
    if (stale === undefined) return { phpbbCache: PhpbbCache.PHPBB_CACHE_UNAFFECTED };
    const advice = `phpBB goes on using ${stale} until you run "php bin/phpbbcli.php cache:purge"`;
    const purge = this.access?.purge;
    if (!purge) return { phpbbCache: PhpbbCache.PHPBB_CACHE_PURGE_NEEDED, warning: advice };
    if (dryRun) return { phpbbCache: PhpbbCache.PHPBB_CACHE_WOULD_PURGE };
    try {
      await purge();
      return { phpbbCache: PhpbbCache.PHPBB_CACHE_PURGED };
    } catch (error) {
      this.log.error({ cause: messageOf(error) }, 'the purge command failed');
      return { phpbbCache: PhpbbCache.PHPBB_CACHE_PURGE_FAILED, warning: `the purge command failed: ${advice}` };
    }
  }
}
