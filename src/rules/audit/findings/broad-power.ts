import { Bitmap } from '../../permissions/bitmap';
import { type Bits, NO_BITS, intersection, isEmpty, overlaps, union } from '../../permissions/bits';
import { NO_LAYER } from '../../permissions/profile';
import { type Context, type Inspection, type Place, Troubles, type Verdict } from './rule';
import { listOf, OWN } from './wording';

const AUDIENCES = { guest: 'guests', bot: 'bots' };

/** Guests, bots or all registered users hold an a_ or m_ option. */
export function broadPower({ rules, power, everyone, automatic, forPeople, say }: Context): Inspection {
  const troubles = new Troubles<number>();
  const audiences = new Map<number, Set<string>>();
  const noteAudience = (holderId: number, audience: string): void => {
    audiences.set(holderId, (audiences.get(holderId) ?? new Set<string>()).add(audience));
  };
  // Imagined, since on a young board the only registered user is the administrator.
  const newcomers = [...automatic].map((groupId) => ({
    groupId,
    bitmap: new Bitmap(rules, { founder: false, groupIds: [...new Set([...everyone, groupId])], own: NO_LAYER }),
  }));

  /** For each automatic group, the power that it gives a newcomer. */
  function visitNewcomers(scope: number): Map<number, Bits> {
    const given = new Map<number, Bits>();
    for (const { groupId, bitmap } of newcomers) {
      const yes = rules.groups.get(groupId)?.layer.get(scope)?.yes ?? NO_BITS;
      const options = intersection(intersection(power, yes), bitmap.row(scope));
      if (isEmpty(options)) continue;
      given.set(groupId, options);
      const trouble = troubles.from(groupId);
      trouble.scopes.add(scope);
      trouble.holderIds.add(groupId);
      trouble.options = union(trouble.options, options);
      trouble.steps.setForGroup(groupId, scope, options, 'no');
      noteAudience(groupId, everyone.has(groupId) ? 'all registered users' : 'users who register');
    }
    return given;
  }

  function visit({ scope, cases }: Place): void {
    const givenToNewcomers = visitNewcomers(scope);
    for (const { crowd, sources } of cases) {
      const { kind, bitmaps } = crowd.example;
      for (const { holderId, yes } of sources) {
        const suspect = kind === 'person' ? (givenToNewcomers.get(holderId) ?? NO_BITS) : power;
        if (!overlaps(suspect, yes)) continue;
        const options = intersection(intersection(suspect, yes), bitmaps[0].row(scope));
        if (isEmpty(options)) continue;
        const trouble = troubles.from(holderId);
        trouble.add(crowd, scope, options, holderId);
        if (kind === 'person') continue;
        noteAudience(holderId, AUDIENCES[kind]);
        if (forPeople.has(holderId)) trouble.steps.takeOut(holderId, crowd);
        else trouble.steps.set(holderId, crowd, scope, options, 'no');
      }
    }
  }

  function fixFor(holderId: number, holder: string): string {
    if (holderId === OWN) return "Remove these options from those accounts' own permissions.";
    if (forPeople.has(holderId) && !automatic.has(holderId)) return `Take the guests and bots out of ${holder}.`;
    return `Remove these options from ${holder}, and take out of it any guest or bot that does not belong there.`;
  }

  const conclude = (): Verdict[] =>
    [...troubles].map(([holderId, trouble]) => {
      const who = listOf([...(audiences.get(holderId) ?? [])].sort());
      const [options, holder] = [say.options(trouble.options), say.holders([holderId])];
      return {
        cause: String(holderId),
        severity: 'error',
        trouble,
        message: `${who} hold ${options} ${say.where(trouble.scopes)}, through ${holder}.`,
        fix: fixFor(holderId, holder),
      };
    });

  return { visit, conclude };
}
