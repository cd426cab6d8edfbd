import type { Rules } from '../../rules/permissions/rules';
import { compareBoards } from '../../rules/audit/compare';
import { sampledIds, summarize, withNames } from '../../rules/audit/summary';
import { type Pair, type Transition, transitionsBetween } from '../../rules/audit/transitions';
import { allIds } from '../../rules/audit/users/user-set';
import type { Pdp } from '../../client/pdp';
import type { BoardNames } from '../board-names';
import { describeEffect } from './effect-lines';
import { print, printJsonList } from './output';
import { readSnapshot } from '../sources/snapshot';

interface OpenBoard {
  readonly pdp: Pdp;
  readonly names: BoardNames;
}

/** Resolves to whether there are any. */
export async function printDifferences(boards: Pair<OpenBoard>, form: 'json' | 'text'): Promise<boolean> {
  const [before, after] = [await readSnapshot(boards.before.pdp), await readSnapshot(boards.after.pdp)];
  const rules = { before: before.rules, after: after.rules };
  const transitions = transitionsBetween({ before: before.cohorts, after: after.cohorts });
  if (form === 'json') return printJsonList('changes', everyChange(rules, transitions));

  const summary = summarize(rules, transitions);
  const ids = sampledIds(summary);
  const userNames = new Map([
    ...(await boards.before.names.userNames(ids)),
    ...(await boards.after.names.userNames(ids)),
  ]);
  const forumNames = new Map([...before.forumNames, ...after.forumNames]);
  for (const line of describeEffect(withNames(summary, userNames, forumNames))) print(line);
  return summary.changeCount > 0;
}

/** Every id of every change can come to gigabytes, so they are made as the reader takes them. */
function* everyChange(rules: Pair<Rules>, transitions: readonly Transition[]): Generator<object> {
  for (const { option, forumId, gained, lost } of compareBoards(rules, transitions)) {
    yield { option, forumId, gained: [...allIds(gained.parts)], lost: [...allIds(lost.parts)] };
  }
}
