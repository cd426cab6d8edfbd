import type { RuleRows } from '../../rules/permissions/rows';
import { PhpbbCache, type WriteReport } from '../../api/messages';
import type { Affected, Subject, WritableBoard } from '../../board/sources/writable-board';
import { PdpError, messageOf, rootCauseOf, unavailable } from '../../support/errors';
import type { Logger } from '../../support/telemetry/logger';
import type { Call, Sources } from '../handlers';
import { withSteadyRules } from '../audit/steady-rules';
import { stopIfCancelled } from '../time-slice';
import { effectOfPlan } from './effect-of-plan';
import { logEntry } from './log-entry';
import { type CacheOutcome, cacheOutcome, untilPurged } from './phpbb-cache';
import { type Plan, type PlanContext, type Planner, readPlanContext } from './plans/plan';
import { reportOf } from './report';
import { unlockedSource } from './unlocked-source';
import type { Page } from '../../rules/audit/summary';

export interface WriteAccess {
  /** Undefined while writes are off. */
  readonly board?: WritableBoard;
  /** Makes phpBB drop its own caches. It takes no arguments, so no request text can reach it. */
  readonly purge?: (() => Promise<void>) | undefined;
  /** As phpBB's config.php names it. */
  readonly cacheDriver: string | undefined;
}

interface WriteRequest {
  readonly dryRun: boolean;
  readonly skipEffect: boolean;
}

interface Planned {
  readonly plan: Plan;
  readonly context: PlanContext;
}

interface LogFields {
  readonly rpc: string;
  readonly caller: string | undefined;
  readonly request: unknown;
}

/** A write that failed after rows may have changed. */
class BrokenOff extends PdpError {
  constructor(cause: unknown) {
    const refusal = cause instanceof PdpError && cause.code === 'FAILED_PRECONDITION' ? ` (${cause.message})` : '';
    super('UNAVAILABLE', `MySQL failed during the write${refusal}, so rows may have changed; repeating it is safe`, {
      cause,
    });
  }
}

/** The steps that every write shares: plan under locks, apply, invalidate, purge, remove foes, log, work out the effect. */
export class Writer {
  constructor(
    private readonly access: WriteAccess | undefined,
    private readonly sources: Sources,
    private readonly log: Logger,
  ) {}

  handler<Request extends WriteRequest>(
    rpc: string,
    planner: Planner<Request>,
    subjectOf: (request: Request) => Subject,
  ) {
    return async (request: Request, call: Call): Promise<{ report: WriteReport }> => {
      const entry = { rpc, caller: call.caller };
      const logFailure = (error: unknown): never => {
        const cause = error instanceof Error && error.cause !== undefined ? rootCauseOf(error) : undefined;
        const doubt = error instanceof BrokenOff ? { request, mayHaveChanged: true } : {};
        this.log.warn({ ...entry, ...doubt, error: messageOf(error), cause }, 'write failed');
        throw error;
      };

      if (request.dryRun) {
        const report = await this.dryRun(request, planner, call).catch(logFailure);
        this.log.info({ ...entry, request, changeCount: report.changeCount, phpbbCache: report.phpbbCache }, 'dry run');
        return { report };
      }
      const planned = await this.commit(request, planner, subjectOf, call).catch(logFailure);
      const report = await this.publish(planned, { ...entry, request });
      return { report: request.skipEffect ? report : await this.withEffect(report, planned, call) };
    };
  }

  /** What the write would do. It needs no write access, and takes no locks. */
  async preview<Request extends WriteRequest>(
    request: Request,
    planner: Planner<Request>,
    call: Call,
    page: Page = {},
  ): Promise<WriteReport> {
    const workOut = (rules: RuleRows) => this.reportWithoutWriting(rules, request, planner, call, page);
    if (request.skipEffect) return workOut((await this.sources.cache.currentRules()).rows);
    return withSteadyRules(this.sources, ({ rows }) => workOut(rows));
  }

  private async reportWithoutWriting<Request extends WriteRequest>(
    rules: RuleRows,
    request: Request,
    planner: Planner<Request>,
    call: Call,
    page: Page,
  ): Promise<WriteReport> {
    const context = await readPlanContext(unlockedSource(this.sources.board, rules), call);
    const plan = await planner(request, context);
    const ifStale = this.access?.purge ? PhpbbCache.PHPBB_CACHE_WOULD_PURGE : PhpbbCache.PHPBB_CACHE_PURGE_NEEDED;
    const cache = cacheOutcome(untilPurged(plan, context), ifStale, this.access?.cacheDriver);
    const report = reportOf(plan, context, cache, true);
    if (request.skipEffect) return report;
    return { ...report, effect: await effectOfPlan(this.sources, rules, { plan, context }, call, page) };
  }

  private async dryRun<Request extends WriteRequest>(request: Request, planner: Planner<Request>, call: Call) {
    this.writableBoard();
    return this.preview(request, planner, call);
  }

  private writableBoard(): WritableBoard {
    if (!this.access?.board)
      throw new PdpError('FAILED_PRECONDITION', 'writes are off; start the server with --allow-writes');
    return this.access.board;
  }

  private async commit<Request>(
    request: Request,
    planner: Planner<Request>,
    subjectOf: (request: Request) => Subject,
    call: Call,
  ): Promise<Planned> {
    const progress = { mayHaveChanged: false };
    try {
      return await this.writableBoard().transact(subjectOf(request), async (transaction) => {
        const context = await readPlanContext(transaction, call);
        const plan = await planner(request, context);
        stopIfCancelled(call);
        progress.mayHaveChanged ||= !transaction.canRollBack;
        await transaction.apply(plan);
        if (transaction.canRollBack) stopIfCancelled(call);
        progress.mayHaveChanged = true;
        return { plan, context };
      });
    } catch (error) {
      if (!progress.mayHaveChanged) throw error;
      await this.tryToInvalidate({ kind: 'everyone' });
      throw new BrokenOff(error);
    }
  }

  /** Makes a committed write known: to our caches, to phpBB's, and, whatever becomes of those, to the log. */
  private async publish({ plan, context }: Planned, entry: LogFields): Promise<WriteReport> {
    const invalidationError = await this.tryToInvalidate(plan.affected);
    const cache = await this.purgePhpbb(untilPurged(plan, context));
    const report = reportOf(plan, context, cache, false);

    const fields = { ...entry, changeCount: report.changeCount, phpbbCache: report.phpbbCache };
    if (invalidationError === undefined) this.log.info({ ...fields, invalidated: true }, 'wrote');
    else this.log.warn({ ...fields, invalidated: false, cause: rootCauseOf(invalidationError) }, 'wrote');

    const leftUndone = await this.doAsControlPanel(plan, report, entry);
    if (invalidationError === undefined) return { ...report, warnings: [...report.warnings, ...leftUndone] };
    const message = 'the change was committed, but the invalidation failed: call Invalidate when Redis is back';
    throw unavailable([message, ...cache.warnings, ...leftUndone].join('. Also, '), invalidationError);
  }

  /** What the control panel does beside a change. The write stands without it; returns a warning for each failure. */
  private async doAsControlPanel({ staff }: Plan, report: WriteReport, { rpc, caller }: LogFields): Promise<string[]> {
    const board = this.writableBoard();
    const warnings: string[] = [];
    const warnThat = (undone: string) => (error: unknown) => {
      this.log.warn({ rpc, caller, cause: rootCauseOf(error) }, undone);
      warnings.push(`${undone}: ${messageOf(error)}`);
    };
    if (staff) {
      await board.removeFoes(staff.kind, staff.ids).catch(warnThat('new staff were not taken off lists of foes'));
    }
    await logEntry(this.sources.board, rpc, caller, report)
      .then((text) => board.addToAdminLog(text))
      .catch(warnThat("the write is not in phpBB's administrator log"));
    return warnings;
  }

  /** Returns the error, if there is one. */
  private async tryToInvalidate(affected: Affected): Promise<unknown> {
    const users = affected.kind === 'user' && affected.ids.length > 0 ? affected.ids : 'everyone';
    try {
      await this.sources.cache.invalidate(users, 'write');
      return undefined;
    } catch (error) {
      return error;
    }
  }

  private async purgePhpbb(stale: string | undefined): Promise<CacheOutcome> {
    const { purge, cacheDriver } = this.access ?? {};
    if (stale === undefined || !purge) return cacheOutcome(stale, PhpbbCache.PHPBB_CACHE_PURGE_NEEDED, cacheDriver);
    try {
      await purge();
      return cacheOutcome(stale, PhpbbCache.PHPBB_CACHE_PURGED, cacheDriver);
    } catch (error) {
      this.log.error({ cause: messageOf(error) }, 'the purge command failed');
      return cacheOutcome(stale, PhpbbCache.PHPBB_CACHE_PURGE_FAILED, cacheDriver);
    }
  }

  /** After the commit, so that no lock is held and no revocation waits meanwhile. The write stands if this fails. */
  private async withEffect(report: WriteReport, planned: Planned, call: Call): Promise<WriteReport> {
    const { sources } = this;
    try {
      const effect = await withSteadyRules(sources, ({ rows }) => effectOfPlan(sources, rows, planned, call));
      return { ...report, effect };
    } catch (error) {
      const warning = `the change was made, but who gains and loses by it is not known: ${messageOf(error)}`;
      return { ...report, warnings: [...report.warnings, warning] };
    }
  }
}
