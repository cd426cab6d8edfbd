import { BLOCKS_PER_SURVEY, type DigestSource, sumOf } from '../board/digests';
import { groupBy } from '../support/collections/group-by';
import type { Activity } from '../support/async/activity';
import { blockOf } from '../support/collections/blocks';
import { chunksOf } from '../support/collections/chunks';
import { repeat } from '../support/async/repeat';
import type { Edition } from './edition';
import type { Freshness } from './freshness';
import type { RulesKeeper } from './rules-keeper';
import type { CacheStats } from '../support/telemetry/cache-stats';

/** Of the lag. The rest is the time that a round has to be late in. */
const ROUND_EVERY = 0.85;
const USERS_PER_READ = 2000;
const BLOCKS_PER_SCAN = 1024;
/** From about here on, scanning a block costs MySQL less than finding its users one by one. */
const USERS_WORTH_A_SCAN = 24;
/** Changes to the rules come in bursts, and each makes the surveys before it worthless. */
const RULES_SETTLE_MS = 1000;

interface Parts {
  readonly digests: DigestSource;
  readonly keeper: RulesKeeper;
  readonly freshness: Freshness;
  readonly activity: Activity;
  readonly stats: CacheStats;
}

/**
 * Confirms rows before calls have to. It only saves time: whatever it fails to do, or does late, is read by the call
 * that needs it, which is also where a failure gets reported.
 */
export class ReadAhead {
  private stopRounds: (() => void) | undefined;
  private isSurveying = false;
  private readonly surveyed = new WeakMap<Edition, Map<number, number>>();

  constructor(private readonly parts: Parts) {}

  start(): void {
    const periodMs = this.parts.freshness.limits.maxLagMs * ROUND_EVERY;
    const round = async (): Promise<number> => {
      const startedAt = performance.now();
      await this.confirmUsersInUse(startedAt + periodMs);
      return Math.max(periodMs / 4, startedAt + periodMs - performance.now());
    };
    this.stopRounds = repeat(round, () => periodMs);
  }

  stop(): void {
    this.stopRounds?.();
  }

  /** Notes the digests of one new user's neighbours, so that their first reads need not confirm the rules. */
  surveyAround(userIds: readonly number[], edition: Edition): void {
    const now = performance.now();
    if (this.isSurveying || now < edition.changedAt + RULES_SETTLE_MS) return;
    const surveyedAt = this.surveyed.get(edition) ?? new Map<number, number>();
    const first = userIds
      .map((userId) => blockOf(userId) - (blockOf(userId) % BLOCKS_PER_SURVEY))
      .find((block) => (surveyedAt.get(block) ?? -Infinity) <= now - this.parts.freshness.limits.ttlMs);
    if (first === undefined) return;

    this.surveyed.set(edition, surveyedAt.set(first, now));
    this.isSurveying = true;
    const blocks = Array.from({ length: BLOCKS_PER_SURVEY }, (_, i) => first + i);
    // This also runs with --no-watch, where a cached user must stand until they are invalidated.
    void this.survey(blocks, edition, 'uncached')
      .catch(() => surveyedAt.delete(first))
      .finally(() => (this.isSurveying = false));
  }

  private async confirmUsersInUse(giveUpAt: number): Promise<void> {
    const { keeper, freshness, activity } = this.parts;
    const { edition } = keeper;
    const dueBefore = freshness.oldestUsable(performance.now()) + freshness.limits.maxLagMs;
    if (!edition || !activity.isRecent() || dueBefore === Infinity) return;
    const due = edition.users.takeDue(dueBefore);
    if (due.length === 0) return;

    if (keeper.confirmedAt < dueBefore) await keeper.confirm();
    for (const step of this.stepsFor(due, edition)) {
      if (performance.now() > giveUpAt || keeper.edition !== edition) return;
      await step();
    }
  }

  private *stepsFor(due: Uint32Array, edition: Edition): Generator<() => Promise<void>> {
    const scattered: number[][] = [];
    for (const ids of groupBy(due, (id) => Math.floor(blockOf(id) / BLOCKS_PER_SCAN)).values()) {
      const span = { first: blockOf(ids[0] ?? 0), last: blockOf(ids.at(-1) ?? 0) };
      const isDense = ids.length >= Math.max(USERS_PER_READ, (span.last - span.first + 1) * USERS_WORTH_A_SCAN);
      if (isDense) yield () => this.confirmByScan([...new Set(ids.map(blockOf))], span, edition);
      else scattered.push(ids);
    }
    for (const ids of chunksOf(scattered.flat(), USERS_PER_READ)) yield () => this.confirmByKey(ids, edition);
  }

  /** By one sum where that agrees, which spares this process the parsing of a row for each user. */
  private async confirmByKey(ids: readonly number[], { users }: Edition): Promise<void> {
    const at = performance.now();
    const sum = await this.parts.digests.sumOfUsers(ids);
    const held = new Uint32Array(ids.map((id) => users.digestSeen(id, -Infinity) ?? 0));
    const read = sumOf(held) === sum ? undefined : await this.parts.digests.ofUsers(ids);
    const changed = ids.filter((id, i) => !users.confirm(id, (read ? read.get(id) : held[i]) ?? 0, at));
    if (changed.length > 0) this.parts.stats.invalidations.watcher++;
  }

  private async confirmByScan(
    blocks: number[],
    span: { first: number; last: number },
    edition: Edition,
  ): Promise<void> {
    const at = performance.now();
    const sums = await this.parts.digests.ofBlocks(span);
    const differing = blocks.filter((block) => !edition.users.confirmBlock(block, sums.get(block) ?? 0, at));
    for (const some of chunksOf(differing, BLOCKS_PER_SURVEY)) await this.survey(some, edition, 'all');
  }

  private async survey(
    blocks: readonly number[],
    { users, fingerprint }: Edition,
    whose: 'all' | 'uncached',
  ): Promise<void> {
    const at = performance.now();
    const { rulesFingerprint, digests } = await this.parts.digests.survey(blocks);
    if (rulesFingerprint !== fingerprint) return;
    const changed = [...digests].filter(([block, ofBlock]) => users.setDigests(block, ofBlock, at, whose));
    if (changed.length > 0) this.parts.stats.invalidations.watcher++;
  }
}
