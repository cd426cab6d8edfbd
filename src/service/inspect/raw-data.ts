import { Bitmap } from '../../rules/permissions/bitmap';
import type { Option } from '../../rules/permissions/catalog';
import { ascendingIds } from '../../support/collections/ids';
import { type Layer, compileLayer, scopesOf, settingOf, settingsIn } from '../../rules/permissions/layer';
import { matchingOptions } from '../../rules/permissions/option-filter';
import { profileOf } from '../../rules/permissions/profile';
import { checkFilter } from '../../api/limits';
import type { GetGroupRawDataRequest, GetRawDataRequest, GroupSetting, Setting, UserSetting } from '../../api/messages';
import type { Call, Sources } from '../handlers';
import { toSetting } from './settings';
import { TimeSlice } from '../time-slice';
import { storedUsers } from '../decisions/user-chunks';

export const ROWS_PER_MESSAGE = 2000;

interface Holder {
  readonly id: number;
  readonly layers: readonly Layer[];
  readonly options: readonly Option[];
}

/** `whose` is 'all' for a user's settings with their groups', and 'own' for their own rows alone. */
export async function* userRawData(
  sources: Sources,
  request: GetRawDataRequest,
  call: Call,
  whose: 'all' | 'own',
): AsyncGenerator<{ rows: UserSetting[] }> {
  checkFilter('user_ids', request.userIds, request);
  async function* holders(): AsyncGenerator<Holder> {
    for await (const { version, users } of storedUsers(sources, request.userIds)) {
      const options = matchingOptions(version.rules.catalog, request.options);
      for (const user of whose === 'own' ? users.filter(({ grants }) => grants.length > 0) : users) {
        const layers =
          whose === 'own'
            ? [compileLayer(version.rules, 'user', user.grants)]
            : new Bitmap(version.rules, profileOf(version.rules, user)).layers;
        yield { id: user.id, layers, options };
      }
    }
  }
  yield* messagesOf(holders(), request.forumIds, call, (userId, forumId, option, setting) => {
    return { userId, forumId, option, setting };
  });
}

export async function* groupRawData(
  { cache }: Sources,
  request: GetGroupRawDataRequest,
  call: Call,
): AsyncGenerator<{ rows: GroupSetting[] }> {
  checkFilter('group_ids', request.groupIds, request);
  const { rules } = await cache.currentRules();
  const options = matchingOptions(rules.catalog, request.options);
  const ids = ascendingIds(request.groupIds.length > 0 ? request.groupIds : rules.groups.keys());
  const groups = ids.flatMap((id) => rules.groups.get(id) ?? []);
  const holders = groups.map(({ id, layer }) => ({ id, layers: [layer], options }));
  yield* messagesOf(holders, request.forumIds, call, (groupId, forumId, option, setting) => {
    return { groupId, forumId, option, setting };
  });
}

async function* messagesOf<Row>(
  holders: AsyncIterable<Holder> | Iterable<Holder>,
  forumIds: readonly number[],
  call: Call,
  toRow: (holderId: number, forumId: number, option: string, setting: Setting) => Row,
): AsyncGenerator<{ rows: Row[] }> {
  const slice = new TimeSlice(call);
  const wantedScopes = ascendingIds(forumIds);
  let rows: Row[] = [];
  for await (const { id, layers, options } of holders) {
    for (const scope of wantedScopes.length > 0 ? wantedScopes : scopesOf(layers)) {
      const settings = settingsIn(layers, scope);
      for (const option of options) {
        const setting = settingOf(settings, option);
        if (setting !== undefined) rows.push(toRow(id, scope, option.name, toSetting(setting)));
      }
      if (rows.length >= ROWS_PER_MESSAGE) {
        yield { rows };
        rows = [];
      }
      if (slice.isOver) await slice.awaitNext();
    }
  }
  if (rows.length > 0) yield { rows };
}
