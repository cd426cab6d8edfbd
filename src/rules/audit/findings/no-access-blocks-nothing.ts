import { intersection, isEmpty, overlaps } from '../../permissions/bits';
import { count } from '../../../support/count';
import {
  type Context,
  type Inspection,
  type Place,
  type Source,
  type Trouble,
  Troubles,
  type Verdict,
  WAYS_IN,
  optionsNamed,
} from './rule';
import { OWN } from './wording';

/** "No Access" is a NEVER on the flag f_ alone, which cancels no YES. It is told by that, since roles get renamed. */
export function noAccessBlocksNothing({ rules, everyone, broad, say }: Context): Inspection {
  const flag = optionsNamed(rules.catalog, 'f_');
  const waysIn = optionsNamed(rules.catalog, ...WAYS_IN);
  const isNoAccess = ({ yes, never }: Source): boolean => overlaps(never, flag) && !overlaps(yes, waysIn);
  const leaks = new Troubles<number>();
  /** Shutting everybody out and letting a few back in is the usual way to make a private forum. */
  const exceptions = new Troubles<number>();

  function visit({ scope, forum, cases }: Place): void {
    if (!forum) return;
    for (const { crowd, held, sources } of cases) {
      for (const shutOut of sources.filter(isNoAccess)) {
        const options = intersection(waysIn, held);
        if (isEmpty(options)) continue;
        const openers = sources.filter(({ yes }) => overlaps(yes, options)).map(({ holderId }) => holderId);
        const isMeant = openers.every((id) => id === OWN || (broad.has(shutOut.holderId) && !broad.has(id)));
        const trouble = (isMeant ? exceptions : leaks).from(shutOut.holderId);
        for (const holderId of openers) trouble.add(crowd, scope, options, holderId);
        if (isMeant) continue;
        if (everyone.has(shutOut.holderId)) {
          for (const id of openers.filter((one) => broad.has(one))) trouble.steps.setForGroup(id, scope, options, 'no');
        } else {
          trouble.steps.set(shutOut.holderId, crowd, scope, options, 'never');
        }
      }
    }
  }

  /** A NEVER for the group that everybody is in would also shut out those who are meant to get in. */
  function wayToShutOut(holderId: number, trouble: Trouble, isMeant: boolean): string {
    const options = say.options(trouble.options);
    if (!everyone.has(holderId)) return `set ${options} to NEVER instead`;
    const openers = [...trouble.holderIds].filter((id) => isMeant || broad.has(id));
    return `take ${options} away from ${say.holders(openers)} there`;
  }

  function verdict(holderId: number, trouble: Trouble, isMeant: boolean): Verdict {
    const { size } = trouble.users;
    const who =
      holderId === OWN
        ? `${count(size, 'user')} given "No Access"`
        : `${count(size, 'member')} of ${say.name('group', holderId)}, which has "No Access",`;
    const through = say.holders(trouble.holderIds);
    const fix = `"No Access" cancels no YES: to keep them out, ${wayToShutOut(holderId, trouble, isMeant)}.`;
    trouble.holderIds.add(holderId);
    return {
      cause: `${holderId} ${isMeant ? 'exception' : 'leak'}`,
      severity: isMeant ? 'info' : 'warning',
      trouble,
      message: `${who} can still get into ${say.forums(trouble.scopes)}, through ${through}.`,
      fix: isMeant ? `Nothing, if they are meant to be the exception. ${fix}` : fix,
    };
  }

  const conclude = (): Verdict[] => [
    ...[...leaks].map(([holderId, trouble]) => verdict(holderId, trouble, false)),
    ...[...exceptions].map(([holderId, trouble]) => verdict(holderId, trouble, true)),
  ];
  return { visit, conclude };
}
