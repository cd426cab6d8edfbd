import { isEmpty, overlaps, union } from '../../permissions/bits';
import { count } from '../../../support/count';
import type { ForumNode } from './forum-tree';
import {
  type Case,
  type Context,
  type Inspection,
  type Place,
  type Trouble,
  Troubles,
  type Verdict,
  optionsNamed,
} from './rule';
import { type Part, UserSet, isNobody } from '../users/user-set';

/** phpBB leaves a forum out of the index if it, or one above it, lacks f_list. Its address still opens it. */
export function hiddenButReadable({ rules, facts, say }: Context): Inspection {
  const [list, read] = [optionsNamed(rules.catalog, 'f_list'), optionsNamed(rules.catalog, 'f_read')];
  const options = union(list, read);
  const roleIds = new Set(facts.roles.map((role) => role.id));
  const byRole = new Troubles<number>();
  const byHolder = new Troubles<number>();
  const byAncestor = new Troubles<number>();
  /** For each forum above the one being visited, from the top, who cannot list it, and who of them because of whose NEVER. */
  const above: { forum: ForumNode; blind: UserSet; barred: Troubles<number> }[] = [];

  /** A NEVER on f_list shows that a forum was meant to be hidden, so the fix then takes f_read too. */
  const barIn = (sources: Case['sources']) => sources.find(({ never }) => overlaps(never, list));

  function blameOwnForum({ crowd, sources }: Case, scope: number): void {
    const bar = barIn(sources);
    const culprit = bar ?? sources.find(({ yes }) => overlaps(yes, read));
    if (!culprit) return;
    const trouble = culprit.roleId === 0 ? byHolder.from(culprit.holderId) : byRole.from(culprit.roleId);
    trouble.add(crowd, scope, options, culprit.holderId);

    const [option, setting] = bar ? ([read, 'never'] as const) : ([list, 'yes'] as const);
    if (roleIds.has(culprit.roleId)) trouble.steps.setInRole(culprit.roleId, option, setting);
    else trouble.steps.set(culprit.holderId, crowd, scope, option, setting);
    takeReadAway(trouble, crowd, scope, sources);
  }

  function takeReadAway({ otherSteps }: Trouble, users: Part, scope: number, sources: Case['sources']): void {
    const bar = barIn(sources);
    for (const { holderId, roleId } of bar ? [bar] : sources.filter(({ yes }) => overlaps(yes, read))) {
      if (bar && roleIds.has(roleId)) otherSteps.setInRole(roleId, read, 'never');
      else otherSteps.set(holderId, users, scope, read, bar ? 'never' : 'no');
    }
  }

  function blameAncestors({ crowd, sources }: Case, scope: number): void {
    let rest: Part = crowd;
    for (const { forum, blind, barred } of above) {
      const hidden = blind.within(rest);
      if (isNobody(hidden)) continue;
      const opener = sources.find(({ yes }) => overlaps(yes, read));
      const trouble = byAncestor.from(forum.id);
      trouble.add(hidden, scope, options, opener?.holderId);
      let unlisted = hidden;
      for (const [holderId, { users }] of barred) {
        const some = users.within(unlisted);
        for (const way of isNobody(some) ? [] : [trouble.steps, trouble.otherSteps])
          way.set(holderId, some, scope, read, 'never');
        unlisted = users.outside(unlisted);
      }
      if (opener && !isNobody(unlisted)) {
        trouble.steps.set(opener.holderId, unlisted, forum.id, list, 'yes');
        takeReadAway(trouble, unlisted, scope, sources);
      }
      rest = blind.outside(rest);
    }
  }

  function visit({ scope, forum, hasTopics, cases }: Place): void {
    if (!forum || isEmpty(list)) return;
    above.length = forum.depth;
    const [blind, barred] = [new UserSet(), new Troubles<number>()];
    for (const one of cases) {
      const lists = overlaps(one.held, list);
      if (!lists && forum.hasChildren) {
        blind.add(one.crowd);
        const bar = barIn(one.sources);
        if (bar) barred.from(bar.holderId).users.add(one.crowd);
      }
      if (hasTopics && overlaps(one.held, read)) (lists ? blameAncestors : blameOwnForum)(one, scope);
    }
    above.push({ forum, blind, barred });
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
