import { GLOBAL_SCOPE } from '../../rules/permissions/rows';
import type {
  ExplainGroupRequest,
  ExplainGroupResponse,
  GetMatrixRequest,
  GetMatrixResponse,
} from '../../api/messages';
import { inTreeOrder } from '../../rules/audit/findings/forum-tree';
import { groupSettings } from '../../rules/audit/matrix';
import { displayName } from '../../rules/names/display-names';
import { explanationOf } from '../inspect/explain';
import type { Sources } from '../handlers';
import { checkGroups, knownOption } from './known';

const GLOBAL_ROW = { id: GLOBAL_SCOPE, name: '', parentId: 0, depth: 0 };

export async function getMatrix({ board, cache }: Sources, request: GetMatrixRequest): Promise<GetMatrixResponse> {
  const [{ rules }, directory] = await Promise.all([cache.currentRules(), board.readDirectory()]);
  const option = knownOption(rules, 'option', request.option);
  const settings = groupSettings(rules, option);
  const scopes = [...(option.global ? [GLOBAL_ROW] : []), ...(option.local ? inTreeOrder(directory.forums) : [])];
  return {
    groups: directory.groups
      .toSorted((a, b) => a.id - b.id)
      .map(({ id, name }) => ({
        groupId: id,
        name,
        displayName: displayName('group', name),
        skipAuth: rules.groups.get(id)?.skipAuth ?? false,
      })),
    rows: scopes.map(({ id, name, parentId, depth }) => ({
      forumId: id,
      name,
      parentId,
      depth,
      ...(settings.get(id) ?? { yesGroupIds: [], neverGroupIds: [] }),
    })),
  };
}

export async function explainGroup(
  { board, cache }: Sources,
  { groupId, option, forumId }: ExplainGroupRequest,
): Promise<ExplainGroupResponse> {
  const member = { id: 0, founder: false, memberships: [{ groupId, leader: false, pending: false }], grants: [] };
  const [{ rules }, directory] = await Promise.all([cache.currentRules(), board.readDirectory()]);
  knownOption(rules, 'option', option);
  checkGroups(rules, 'group_id', [groupId]);
  const { allowed, steps } = explanationOf({ userId: member.id, option, forumId }, rules, member, directory);
  return { allowed, steps };
}
