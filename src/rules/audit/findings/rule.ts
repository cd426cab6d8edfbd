import { type Bits, NO_BITS, bitsOf, union } from '../../permissions/bits';
import type { Catalog } from '../../permissions/catalog';
import type { Settings } from '../../permissions/layer';
import type { Rules } from '../../permissions/rules';
import type { BoardFacts } from './board-facts';
import { FixSteps } from './fix-steps';
import type { ForumNode } from './forum-tree';
import type { Crowd, Partition } from '../users/partition';
import type { Member, Population } from '../users/population';
import { type Part, UserSet } from '../users/user-set';
import type { Wording } from './wording';

export type Severity = 'info' | 'warning' | 'error';

export interface Context extends Population {
  readonly rules: Rules;
  readonly facts: BoardFacts;
  readonly partition: Partition<Member>;
  readonly say: Wording;
}

/** A group's settings in one scope, or with `OWN` the user's. */
export interface Source extends Settings {
  readonly holderId: number;
  /** The role, if one gives all of these settings; else 0. */
  readonly roleId: number;
}

/** One crowd in one scope. */
export interface Case {
  readonly crowd: Crowd<Member>;
  /** What Check allows them here. In a forum, it is sure only of `WAYS_IN` and of what a broad group sets to NEVER. */
  readonly held: Bits;
  readonly sources: readonly Source[];
}

export interface Place {
  readonly scope: number;
  /** Undefined for the global scope. */
  readonly forum: ForumNode | undefined;
  /** False for the global scope and for a category. */
  readonly hasTopics: boolean;
  /** Every user is in one of them. */
  readonly cases: readonly Case[];
}

/** All that follows from one cause. */
export class Trouble {
  readonly users = new UserSet();
  readonly scopes = new Set<number>();
  /** Groups, or `OWN`. */
  readonly holderIds = new Set<number>();
  readonly steps = new FixSteps();
  /** Another way to end it, where there are two. */
  readonly otherSteps = new FixSteps();
  options: Bits = NO_BITS;

  add(users: Part, scope: number, options: Bits, holderId?: number): void {
    this.users.add(users);
    this.scopes.add(scope);
    this.options = union(this.options, options);
    if (holderId !== undefined) this.holderIds.add(holderId);
  }
}

/** Troubles by their cause. */
export class Troubles<Cause> extends Map<Cause, Trouble> {
  from(cause: Cause): Trouble {
    const trouble = this.get(cause) ?? new Trouble();
    this.set(cause, trouble);
    return trouble;
  }
}

export interface Verdict {
  /** Tells it from the rule's other findings. */
  readonly cause: string;
  readonly severity: Severity;
  readonly trouble: Trouble;
  readonly message: string;
  readonly fix: string;
}

export interface Inspection {
  /** Called for the global scope, and then for each forum, parents first. */
  visit?(place: Place): void;
  conclude(): Verdict[];
}

export type Rule = (context: Context) => Inspection;

/** Those of the options that the board has. */
export function optionsNamed(catalog: Catalog, ...names: string[]): Bits {
  return bitsOf(names.flatMap((name) => catalog.named(name) ?? []));
}

/** Any of these opens a forum's page. */
export const WAYS_IN = ['f_list', 'f_list_topics', 'f_read'];
