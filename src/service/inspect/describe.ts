import { NO_SETTINGS, settingOf } from '../../rules/permissions/layer';
import type { DescribeResponse, OptionSetting } from '../../api/messages';
import { inTreeOrder } from '../../rules/audit/findings/forum-tree';
import { displayName } from '../../rules/names/display-names';
import type { Sources } from '../handlers';
import { toSetting } from './settings';

export async function describe({ board, cache }: Sources): Promise<DescribeResponse> {
  const [{ rules }, directory] = await Promise.all([cache.currentRules(), board.readDirectory()]);
  const { options } = rules.catalog;

  const settingsOf = (roleId: number): OptionSetting[] =>
    options.flatMap((option) => {
      const setting = settingOf(rules.roles.get(roleId) ?? NO_SETTINGS, option);
      return setting === undefined ? [] : { option: option.name, setting: toSetting(setting) };
    });

  return {
    options: options.map(({ id, name, global, local }) => ({ optionId: id, name, isGlobal: global, isLocal: local })),
    roles: directory.roles.map(({ id, name, type }) => ({
      roleId: id,
      name,
      displayName: displayName('role', name),
      type,
      settings: settingsOf(id),
    })),
    groups: directory.groups.map(({ id, name }) => ({
      groupId: id,
      name,
      displayName: displayName('group', name),
      skipAuth: rules.groups.get(id)?.skipAuth ?? false,
    })),
    forums: directory.forums
      .map(({ id, name, parentId }) => ({ forumId: id, name, parentId }))
      .sort((a, b) => a.forumId - b.forumId),
    forumOrder: inTreeOrder(directory.forums).map((forum) => forum.id),
  };
}
