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
export function noAccessBlocksNothing({ rules, broad, say }: Context): Inspection {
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
      }
    }
  }

  function verdict(holderId: number, trouble: Trouble, isMeant: boolean): Verdict {
    const { size } = trouble.users;
    const who =
      holderId === OWN
        ? `${count(size, 'user')} given "No Access"`
        : `${count(size, 'member')} of ${say.name('group', holderId)}, which has "No Access",`;
    const through = say.holders(trouble.holderIds);
    trouble.holderIds.add(holderId);
    const never = `"No Access" cancels no YES: to keep them out, set ${say.options(trouble.options)} to NEVER instead.`;
    return {
      cause: `${holderId} ${isMeant ? 'exception' : 'leak'}`,
      severity: isMeant ? 'info' : 'warning',
      trouble,
      message: `${who} can still get into ${say.forums(trouble.scopes)}, through ${through}.`,
      fix: isMeant ? `Nothing, if they are meant to be the exception. ${never}` : never,
    };
  }

  const conclude = (): Verdict[] => [
    ...[...leaks].map(([holderId, trouble]) => verdict(holderId, trouble, false)),
    ...[...exceptions].map(([holderId, trouble]) => verdict(holderId, trouble, true)),
  ];
  return { visit, conclude };
}
