import type { Action, ActionKind } from '../../../api/messages';
import type { Directory } from '../../../service/directory';
import type { Resource } from './entities';
import type { EntityType } from './vocabulary';

/** An action that CanDo decides, and the type of resource that it applies to. */
export interface Verb {
  readonly kind: ActionKind;
  readonly type: EntityType;
}

const VERBS: ReadonlyMap<string, Verb> = new Map([
  ['post', { kind: 'ACTION_KIND_POST', type: 'forum' }],
  ['reply', { kind: 'ACTION_KIND_REPLY', type: 'topic' }],
  ['edit', { kind: 'ACTION_KIND_EDIT', type: 'post' }],
  ['delete', { kind: 'ACTION_KIND_DELETE', type: 'post' }],
  ['soft_delete', { kind: 'ACTION_KIND_SOFT_DELETE', type: 'post' }],
]);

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

/** Undefined if the verb does not apply to the resource. */
export function actionOn({ type, item }: Resource, verb: Verb): Action | undefined {
  return item && type === verb.type ? { kind: verb.kind, id: item.id } : undefined;
}
