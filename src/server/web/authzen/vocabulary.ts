import { LIMITS } from '../../../api/limits';
import type { Subject } from '../../../rules/visitors/content';
import { ALL_KINDS } from '../../../rules/visitors/kinds';

export type EntityType = Subject | 'board';
export const TYPES: readonly EntityType[] = [
  ...new Set<EntityType>(['user', 'board', ...ALL_KINDS.map((kind) => kind.subject)]),
];

/** The action that CanView decides. Every other is an option, or a verb that CanDo decides. */
export const VIEW = 'view';

// "!" would turn a denial into an allow, and "%" would make a search cover other options.
const PLAIN_NAME = new RegExp(`^[^!%]{1,${LIMITS.optionLength}}$`);

export function isActionName(name: string): boolean {
  return PLAIN_NAME.test(name);
}

/** What the words of a request mean. An alias wins over a built-in word that is spelt the same. */
export class Vocabulary {
  constructor(
    private readonly types: ReadonlyMap<string, EntityType> = new Map(),
    private readonly actions: ReadonlyMap<string, string> = new Map(),
  ) {}

  typeOf(word: string): EntityType | undefined {
    return this.types.get(word) ?? TYPES.find((type) => type === word);
  }

  /** `VIEW`, or what may be a verb or the name of an option. */
  actionOf(word: string): string | undefined {
    return this.actions.get(word) ?? (isActionName(word) ? word : undefined);
  }

  /** Every word that means one of these actions. */
  wordsFor(actions: readonly string[]): string[] {
    const words = new Set([...actions, ...this.actions.keys()]);
    return [...words].filter((word) => actions.includes(this.actionOf(word) ?? ''));
  }
}
