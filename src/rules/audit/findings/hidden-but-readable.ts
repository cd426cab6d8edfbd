import { isEmpty, overlaps, union } from '../../permissions/bits';
import { count } from '../../../support/count';
import type { ForumNode } from './forum-tree';
import { type Case, type Context, type Inspection, type Place, Troubles, type Verdict, optionsNamed } from './rule';
import { type Part, UserSet, isNobody } from '../users/user-set';

/** phpBB leaves a forum out of the index if it, or one above it, lacks f_list. Its address still opens it. */
export function hiddenButReadable({ rules, say }: Context): Inspection {
  const [list, read] = [optionsNamed(rules.catalog, 'f_list'), optionsNamed(rules.catalog, 'f_read')];
  const options = union(list, read);
  const byRole = new Troubles<number>();
  const byHolder = new Troubles<number>();
  const byAncestor = new Troubles<number>();
  /** For each forum above the one being visited, from the top, who cannot list it. */
  const above: { forum: ForumNode; blind: UserSet }[] = [];

  function blameOwnForum({ crowd, sources }: Case, scope: number): void {
    const culprit =
      sources.find(({ never }) => overlaps(never, list)) ?? sources.find(({ yes }) => overlaps(yes, read));
    if (!culprit) return;
    const trouble = culprit.roleId === 0 ? byHolder.from(culprit.holderId) : byRole.from(culprit.roleId);
    trouble.add(crowd, scope, options, culprit.holderId);
  }

  function blameAncestors({ crowd, sources }: Case, scope: number): void {
    let rest: Part = crowd;
    for (const { forum, blind } of above) {
      const hidden = blind.within(rest);
      if (isNobody(hidden)) continue;
      const opener = sources.find(({ yes }) => overlaps(yes, read));
      byAncestor.from(forum.id).add(hidden, scope, options, opener?.holderId);
      rest = blind.outside(rest);
    }
  }

  function visit({ scope, forum, hasTopics, cases }: Place): void {
    if (!forum || isEmpty(list)) return;
    above.length = forum.depth;
    const blind = new UserSet();
    for (const one of cases) {
      const lists = overlaps(one.held, list);
      if (!lists && forum.hasChildren) blind.add(one.crowd);
      if (hasTopics && overlaps(one.held, read)) (lists ? blameAncestors : blameOwnForum)(one, scope);
    }
    above.push({ forum, blind });
  }

  function verdicts(kind: string, troubles: Troubles<number>, words: (id: number) => [why: string, fix: string]) {
    return [...troubles].map(([id, trouble]): Verdict => {
      const [why, fix] = words(id);
      const message = `${count(trouble.users.size, 'user')} can read ${say.forums(trouble.scopes)} ${why}.`;
      return { cause: `${kind} ${id}`, severity: 'warning', trouble, message, fix };
    });
  }

  const together = 'give f_list and f_read together, or neither: without f_list, the address still opens a forum.';
  const conclude = (): Verdict[] => [
    ...verdicts('role', byRole, (id) => [
      `without f_list, because of the role ${say.name('role', id)}`,
      `In that role, ${together}`,
    ]),
    ...verdicts('holder', byHolder, (id) => [`without f_list, because of ${say.holders([id])}`, `There, ${together}`]),
    ...verdicts('ancestor', byAncestor, (id) => [
      `but cannot list ${say.name('forum', id)}, further up the tree`,
      `Take f_read away in the forums below, which inherit nothing, or give f_list in ${say.name('forum', id)}.`,
    ]),
  ];
  return { visit, conclude };
}
