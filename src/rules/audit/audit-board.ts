import { hash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { NO_BITS, has, union } from '../permissions/bits';
import { ascendingIds } from '../../support/collections/ids';
import type { Layer, Settings } from '../permissions/layer';
import { GLOBAL_SCOPE } from '../permissions/rows';
import type { Rules } from '../permissions/rules';
import type { BoardFacts } from './findings/board-facts';
import type { FixStep } from './findings/fix-steps';
import { heldIn } from './compare';
import { type ForumNode, inTreeOrder } from './findings/forum-tree';
import { Partition } from './users/partition';
import {
  type Case,
  type Context,
  type Place,
  type Rule,
  type Severity,
  type Source,
  type Verdict,
  WAYS_IN,
} from './findings/rule';
import { botsReadMore } from './findings/bots-read-more';
import { broadPower } from './findings/broad-power';
import { danglingRow } from './findings/dangling-row';
import { hiddenButReadable } from './findings/hidden-but-readable';
import { invisibleForum } from './findings/invisible-forum';
import { neverCancelsStaff } from './findings/never-cancels-staff';
import { noAccessBlocksNothing } from './findings/no-access-blocks-nothing';
import { type Population, populationOf } from './users/population';
import { FULL_SAMPLE, type Sample, sampleOf } from './users/user-set';
import { OWN, Wording } from './findings/wording';
import { FINGERPRINT_LENGTH } from './findings/silence';

const RULES: Record<string, Rule> = {
  'broad-power': broadPower,
  'bots-read-more': botsReadMore,
  'no-access-blocks-nothing': noAccessBlocksNothing,
  'hidden-but-readable': hiddenButReadable,
  'never-cancels-staff': neverCancelsStaff,
  'invisible-forum': invisibleForum,
  'dangling-row': danglingRow,
};

export const RULE_NAMES = Object.keys(RULES);
const GRAVEST_FIRST: Severity[] = ['error', 'warning', 'info'];

export interface Finding {
  readonly rule: string;
  /** A hash of what it is about, less whatever changes when somebody joins or leaves a group. */
  readonly id: string;
  readonly severity: Severity;
  readonly message: string;
  readonly fix: string;
  readonly fixSteps: FixStep[];
  readonly otherFixSteps: FixStep[];
  readonly users: Sample;
  readonly groupIds: number[];
  readonly forumIds: number[];
  readonly options: string[];
}

/** The gravest first; then by rule, and those of most users first. The one whose id is `inFull` names many more users. */
export function auditBoard(rules: Rules, facts: BoardFacts, inFull?: string): Finding[] {
  const population = populationOf(rules, facts);
  const partition = Partition.of(population.members, askedInForums(rules, population));
  const context = { ...population, rules, facts, partition, say: new Wording(rules.catalog, facts) };
  const inspections = Object.entries(RULES).map(([name, rule]) => ({ name, inspection: rule(context) }));

  const places = new Places(context);
  for (const forum of [undefined, ...inTreeOrder(facts.forums)]) {
    const place = places.at(forum);
    for (const { inspection } of inspections) inspection.visit?.(place);
  }

  const findings = inspections.flatMap(({ name, inspection }) => {
    const ofRule = inspection.conclude().map((verdict) => toFinding(name, verdict, context.say, inFull));
    return ofRule.sort((a, b) => b.users.count - a.users.count);
  });
  return findings.sort((a, b) => GRAVEST_FIRST.indexOf(a.severity) - GRAVEST_FIRST.indexOf(b.severity));
}

/** The options that a rule looks up in `Case.held`. Each further one would split the users into more crowds. */
function askedInForums({ groups, catalog }: Rules, { broad }: Population): string[] {
  let never = NO_BITS;
  for (const id of broad) {
    for (const [scope, settings] of groups.get(id)?.layer ?? []) {
      if (scope !== GLOBAL_SCOPE) never = union(never, settings.never);
    }
  }
  return [...WAYS_IN, ...catalog.options.filter((option) => has(never, option)).map((option) => option.name)];
}

class Places {
  private readonly categoryIds: Set<number>;
  /** A layer shares a role's object wherever that role is all that it has. */
  private readonly roleIds: Map<Settings, number>;

  constructor(private readonly context: Context) {
    this.categoryIds = new Set(context.facts.traits.categoryIds);
    this.roleIds = new Map([...context.rules.roles].map(([id, settings]) => [settings, id]));
  }

  at(forum: ForumNode | undefined): Place {
    const { partition, rules } = this.context;
    const scope = forum?.id ?? GLOBAL_SCOPE;
    const cases: Case[] = [];
    for (const crowd of partition.crowdsIn(scope)) {
      const { profile, bitmaps } = crowd.example;
      const sources: Source[] = [];
      for (const id of profile.groupIds) this.addSource(sources, id, rules.groups.get(id)?.layer, scope);
      this.addSource(sources, OWN, profile.own, scope);
      cases.push({ crowd, held: heldIn(bitmaps[0], scope), sources });
    }
    // Type 0 is also the column's default, so a childless forum gets the benefit of the doubt.
    const hasTopics = forum !== undefined && !(forum.hasChildren && this.categoryIds.has(scope));
    return { scope, forum, hasTopics, cases };
  }

  private addSource(sources: Source[], holderId: number, layer: Layer | undefined, scope: number): void {
    const settings = layer?.get(scope);
    if (!settings) return;
    sources.push({ holderId, roleId: this.roleIds.get(settings) ?? 0, yes: settings.yes, never: settings.never });
  }
}

function toFinding(rule: string, verdict: Verdict, say: Wording, inFull: string | undefined): Finding {
  const { cause, severity, trouble, message, fix } = verdict;
  const users = sampleOf(trouble.users.parts);
  const groupIds = ascendingIds(trouble.holderIds).filter((id) => id !== OWN);
  const forumIds = ascendingIds(trouble.scopes);
  const options = say.optionNames(trouble.options);
  // Accepting one user's own settings must not accept another's.
  const individuals = trouble.holderIds.has(OWN) && groupIds.length === 0 ? users : undefined;
  const identity = JSON.stringify([cause, groupIds, forumIds, options, individuals]);
  const id = `${rule}/${hash('sha256', identity).slice(0, FINGERPRINT_LENGTH)}`;
  const [fixSteps, otherSteps] = [trouble.steps.list(say), trouble.otherSteps.list(say)];
  // In the order of the API's fields, so that --json prints the same with a server and without.
  return {
    ...{ id, rule, severity },
    message: message.charAt(0).toUpperCase() + message.slice(1),
    fix,
    users: id === inFull ? sampleOf(trouble.users.parts, FULL_SAMPLE) : users,
    ...{ groupIds, forumIds, options, fixSteps },
    otherFixSteps: isDeepStrictEqual(otherSteps, fixSteps) ? [] : otherSteps,
  };
}
