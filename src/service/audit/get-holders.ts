import type { Rules } from '../../rules/permissions/rules';
import { checkLength, checkNotEmpty } from '../../api/limits';
import type { GetHoldersRequest, GetHoldersResponse } from '../../api/messages';
import type { Call, Sources } from '../handlers';
import { wholeBoardThread } from './analysis/analysis-thread';
import { checkScopes, knownOption } from './known';
import { loadWholeBoard } from './analysis/load-analysis';
import { readSamples } from './samples';

const MAX_OPTIONS = 20;

export async function getHolders(
  sources: Sources,
  { forumId, options }: GetHoldersRequest,
  call: Call,
): Promise<GetHoldersResponse> {
  const { board, cache } = sources;
  checkNotEmpty('options', options);
  checkLength('options', options, MAX_OPTIONS);
  const resolve = (rules: Rules) => {
    checkScopes(rules, 'forum_id', [forumId]);
    return options.map((name, i) => knownOption(rules, `options[${i}]`, name));
  };
  // A mistake is refused before the wait, though the rules that count are those after it.
  resolve((await cache.currentRules()).rules);

  const { holders, userCount } = await wholeBoardThread.inTurn(call, async (ask) => {
    const rules = await loadWholeBoard(ask, sources);
    return ask('holders', resolve(rules), forumId);
  });
  const named = await readSamples(
    board,
    holders.map(({ users }) => users),
  );
  return { holders: holders.map((some) => ({ ...some, users: named(some.users) })), userCount };
}
