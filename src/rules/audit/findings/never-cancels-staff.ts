import { NO_BITS, bitsOf, difference, intersection, isEmpty, overlaps, union } from '../../permissions/bits';
import { count } from '../../../support/count';
import { type Context, type Inspection, type Place, Troubles, type Verdict } from './rule';

/** Staff are in the broad groups too, where a NEVER that was meant for everybody else beats their YES. */
export function neverCancelsStaff({ rules, everyone, broad, say }: Context): Inspection {
  const plain = rules.catalog.options.filter((option) => !option.isFlag);
  const global = bitsOf(plain.filter((option) => option.global));
  const local = bitsOf(plain.filter((option) => option.local));
  const troubles = new Troubles<number>();

  function visit({ scope, forum, cases }: Place): void {
    for (const { crowd, held, sources } of cases) {
      if (!crowd.example.isStaff || sources.length < 2) continue;
      let granted = NO_BITS;
      let deniedAnyway = NO_BITS;
      for (const { holderId, yes, never } of sources) {
        granted = union(granted, yes);
        if (!broad.has(holderId)) deniedAnyway = union(deniedAnyway, never);
      }
      const cancelled = intersection(forum ? local : global, difference(difference(granted, held), deniedAnyway));
      if (isEmpty(cancelled)) continue;
      for (const { holderId, never } of sources) {
        if (!overlaps(never, cancelled)) continue;
        const [trouble, options] = [troubles.from(holderId), intersection(never, cancelled)];
        trouble.add(crowd, scope, options, holderId);
        // The NEVER of a group that staff can leave, such as the newly registered, is there for its other members.
        if (everyone.has(holderId)) trouble.steps.setForGroup(holderId, scope, options, 'no');
        else trouble.steps.takeOut(holderId, crowd);
      }
    }
  }

  const conclude = (): Verdict[] =>
    [...troubles].map(([groupId, trouble]) => ({
      cause: String(groupId),
      severity: 'warning',
      trouble,
      message:
        `a NEVER on ${say.holders([groupId])} takes ${say.options(trouble.options)} ${say.where(trouble.scopes)} ` +
        `from ${count(trouble.users.size, 'staff member')}.`,
      fix: `Use No instead of NEVER for ${say.name('group', groupId)}, or take the staff out of that group.`,
    }));

  return { visit, conclude };
}
