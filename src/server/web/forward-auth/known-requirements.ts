import { LRUCache } from 'lru-cache';
import type { DescribeResponse } from '../../../api/messages';
import type { Handlers } from '../../../service/handlers';
import { SharedRun } from '../../../support/async/shared-run';
import { messageOf } from '../../../support/errors';
import { quote } from '../../../support/quote';
import type { Logger } from '../../../support/telemetry/logger';
import { type Requirement, parseRequirement } from './requirement';

const KEPT_REQUIREMENTS = 1000;
/** A group or a forum can be deleted later. */
const EXAMINE_EVERY_MS = 5 * 60_000;
/** A proxy may build its requirement from the visitor's URL, so there can be any number. */
const MOST_WARNINGS = 100;

/** The requirements in use. A proxy shows only a status, so each mistake in one is logged here, once. */
export class KnownRequirements {
  private readonly parsed = new LRUCache<string, Requirement>({
    max: KEPT_REQUIREMENTS,
    ttl: EXAMINE_EVERY_MS,
    memoMethod: (segment) => this.learn(segment),
  });
  private readonly logged = new Set<string>();
  private readonly board: SharedRun<DescribeResponse>;

  constructor(
    handlers: Handlers,
    private readonly log: Logger,
  ) {
    this.board = new SharedRun(async () => handlers.describe({}, { cancelled: false }));
  }

  get(segment: string): Requirement {
    return this.parsed.memo(segment);
  }

  private learn(segment: string): Requirement {
    try {
      const requirement = parseRequirement(segment);
      void this.examine(requirement);
      return requirement;
    } catch (error) {
      this.warnOnce(messageOf(error));
      throw error;
    }
  }

  private async examine(requirement: Requirement): Promise<void> {
    const { groupChoices, options, forumIds } = requirement;
    if (groupChoices.length + options.length + forumIds.length === 0) return;
    // The calls themselves report an outage.
    const board = await this.board.next().catch(() => undefined);
    for (const mistake of board ? mistakesIn(requirement, board) : []) this.warnOnce(mistake);
  }

  private warnOnce(cause: string): void {
    if (this.logged.has(cause) || this.logged.size >= MOST_WARNINGS) return;
    this.logged.add(cause);
    this.log.warn({ cause }, "a proxy's forward auth requirement has a mistake");
  }
}

function* mistakesIn({ groupChoices, options, forumIds }: Requirement, board: DescribeResponse): Generator<string> {
  for (const id of groupChoices.flat()) {
    if (!board.groups.some(({ groupId }) => groupId === id)) yield `the board has no group ${id}`;
  }
  for (const id of [...forumIds, ...options.map(({ forumId }) => forumId)]) {
    if (id !== 0 && !board.forums.some(({ forumId }) => forumId === id)) yield `the board has no forum ${id}`;
  }
  for (const { option, forumId } of options) {
    const known = board.options.find(({ name }) => name === option);
    if (!known) yield `the board has no option ${quote(option)}`;
    else if (forumId === 0 && !known.isGlobal) yield `${option} needs a forum, as in option:${option}:FORUM_ID`;
  }
}
