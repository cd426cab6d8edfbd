import { isEmpty, overlaps } from '../../permissions/bits';
import { type Context, type Inspection, type Place, Troubles, type Verdict, WAYS_IN, optionsNamed } from './rule';

const CAUSES = {
  unset: {
    why: 'where no user has any permissions',
    fix: 'Set or copy its permissions: a new forum has none, and inherits none. If it is not needed, delete it.',
  },
  denied: {
    why: 'where the permissions leave no user with f_list or f_read',
    fix: 'Give f_list and f_read to a group that has members, and look for a NEVER on a group that they are in too.',
  },
};

/** Nobody can open the forum's page. Being a founder does not help. */
export function invisibleForum({ rules, say }: Context): Inspection {
  const waysIn = optionsNamed(rules.catalog, ...WAYS_IN);
  const troubles = new Troubles<keyof typeof CAUSES>();

  function visit({ scope, forum, cases }: Place): void {
    if (!forum || isEmpty(waysIn) || cases.some(({ held }) => overlaps(held, waysIn))) return;
    const trouble = troubles.from(cases.some(({ sources }) => sources.length > 0) ? 'denied' : 'unset');
    trouble.scopes.add(scope);
    for (const { crowd } of cases) {
      trouble.add(crowd, scope, waysIn);
    }
  }

  const conclude = (): Verdict[] =>
    [...troubles].map(([cause, trouble]) => ({
      cause,
      severity: 'warning',
      trouble,
      message: `nobody can see ${say.forums(trouble.scopes)}, ${CAUSES[cause].why}.`,
      fix: CAUSES[cause].fix,
    }));

  return { visit, conclude };
}
