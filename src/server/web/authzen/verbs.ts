import type { Action, ActionKind } from '../../../api/messages';
import { ACTION_KINDS, type Kind, listOf } from '../../../rules/visitors/kinds';
import type { Directory } from '../../../service/directory';
import { type Resource, numberIn } from './entities';
import type { Evaluation } from './requests';

/** An action that CanDo decides. */
export type Verb = Kind & { readonly kind: ActionKind };

const VERBS: ReadonlyMap<string, Verb> = new Map(listOf(ACTION_KINDS).map((verb) => [verb.name, verb]));

export const VERB_NAMES = [...VERBS.keys()];

/** Those of these actions that are verbs. An option of the board wins over a verb that is spelt the same. */
export async function verbsAmong(
  actions: readonly (string | undefined)[],
  directory: Directory,
): Promise<Map<string, Verb>> {
  const verbs = new Map<string, Verb>();
  for (const [name, verb] of VERBS) {
    if (actions.includes(name) && !(await directory.hasOption(name))) verbs.set(name, verb);
  }
  return verbs;
}

/** Undefined if the verb does not apply to the resource. A move has its destination among the action's properties. */
export function actionOn({ type, item }: Resource, verb: Verb, asked?: Evaluation['action']): Action | undefined {
  if (!item || type !== verb.subject) return undefined;
  const given = asked?.properties?.to_forum_id;
  const toForumId = typeof given === 'number' || typeof given === 'string' ? numberIn(String(given)) : undefined;
  return { kind: verb.kind, id: item.id, toForumId: toForumId ?? 0 };
}
