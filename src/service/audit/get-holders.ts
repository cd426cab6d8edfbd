import type { Rules } from '../../acl/rules';
import { checkLength, checkNotEmpty } from '../../api/limits';
import type { GetHoldersRequest, GetHoldersResponse } from '../../api/messages';
import type { Call, Sources } from '../handlers';
import { checkScopes, knownOption } from './known';
import { readSamples } from './samples';
import { surveyUnderRules } from './scan-cohorts';
import { wholeBoardThread } from './survey-thread';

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
  resolve((await cache.currentEdition()).rules);

  const { holders, userCount } = await wholeBoardThread.inTurn(call, async (ask) => {
    const [rules, rows] = await surveyUnderRules(ask, sources, call);
    return ask('holders', rows, resolve(rules), forumId);
  });
  const named = await readSamples(
    board,
    holders.map(({ users }) => users),
  );
  return { holders: holders.map((some) => ({ ...some, users: named(some.users) })), userCount };
}
