import { profileOf } from '../../rules/permissions/profile';
import { type GrantRow, allOf } from '../../rules/permissions/rows';
import type { Rules } from '../../rules/permissions/rules';
import { type Cohort, GetSnapshotResponse, type StoredRow } from '../../api/messages';
import { CohortBuilder, type Cohort as UserCohort } from '../../rules/audit/users/cohorts';
import { displayName } from '../../rules/names/display-names';
import { unpacked } from '../../board/packed/users';
import { chunksOf } from '../../support/collections/chunks';
import { unavailable } from '../../support/errors';
import type { Call, Sources } from '../handlers';
import { toSetting } from '../inspect/settings';
import { TimeSlice } from '../time-slice';

const ITEMS_PER_MESSAGE = 2000;
const USERS_PER_STEP = 256;

/** It holds one chunk of users at a time, so a slow reader costs little and keeps no other call waiting. */
export async function* getSnapshot({ board, cache }: Sources, call: Call): AsyncGenerator<GetSnapshotResponse> {
  const [{ rows, rules }, directory] = await Promise.all([cache.currentRules(), board.readDirectory()]);
  const groupNames = new Map(directory.groups.map(({ id, name }) => [id, name]));
  const forums = new Map(directory.forums.map((forum) => [forum.id, forum]));

  yield* inParts(rows.options, (some) => ({
    options: some.map(({ id, name, global, local }) => ({ optionId: id, name, isGlobal: global, isLocal: local })),
  }));
  yield* inParts(rows.groups, (some) => ({
    groups: some.map(({ id, skipAuth }) => {
      const name = groupNames.get(id) ?? '';
      return { groupId: id, name, displayName: displayName('group', name), skipAuth };
    }),
  }));
  yield* inParts(rows.forumIds, (some) => ({
    forums: some.map((id) => ({
      forumId: id,
      name: forums.get(id)?.name ?? '',
      parentId: forums.get(id)?.parentId ?? 0,
    })),
  }));
  yield* inParts(rows.roleSettings, (some) => ({
    roleRows: some.map((row) => toStoredRow({ ...row, holderId: row.roleId, forumId: 0, roleId: 0 })),
  }));
  yield* inParts(allOf(rows.groupGrants), (some) => ({ groupRows: some.map(toStoredRow) }));

  const slice = new TimeSlice(call);
  for await (const users of unpacked(board.scanUsers())) {
    const builder = new CohortBuilder();
    for (const some of chunksOf(users, USERS_PER_STEP)) {
      if (slice.isOver) await slice.awaitNext();
      for (const user of some) builder.add(user);
    }
    yield* inMessages(builder.cohorts.map((cohort) => toCohort(rules, cohort)));
  }
  if ((await board.fingerprintRules()) !== rows.fingerprint) {
    throw unavailable("the board's permissions changed during the snapshot; ask again");
  }
}

function* inParts<Item>(
  items: readonly Item[],
  fieldsOf: (some: Item[]) => Partial<GetSnapshotResponse>,
): Generator<GetSnapshotResponse> {
  for (const some of chunksOf(items, ITEMS_PER_MESSAGE)) yield { ...GetSnapshotResponse.create(), ...fieldsOf(some) };
}

/** By rows too, since one user can have thousands. */
function* inMessages(all: readonly Cohort[]): Generator<GetSnapshotResponse> {
  let message = GetSnapshotResponse.create();
  let items = 0;
  for (const cohort of all) {
    message.cohorts.push(cohort);
    items += 1 + cohort.ownRows.length;
    if (items < ITEMS_PER_MESSAGE) continue;
    yield message;
    [message, items] = [GetSnapshotResponse.create(), 0];
  }
  if (items > 0) yield message;
}

function toCohort(rules: Rules, cohort: UserCohort): Cohort {
  return {
    userIds: [...cohort.userIds],
    founder: cohort.founder,
    groupIds: [...profileOf(rules, { ...cohort, grants: [] }).groupIds],
    ownRows: cohort.grants.map(toStoredRow),
  };
}

function toStoredRow({ holderId, forumId, optionId, roleId, setting }: GrantRow): StoredRow {
  return { holderId, forumId, optionId, roleId, setting: toSetting(setting) };
}
