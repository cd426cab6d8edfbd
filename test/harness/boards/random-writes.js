const fc = require('fast-check');
const { createBoard } = require('./boards');
const { isFlag, modelOf, prefixOf } = require('./model');
const { engine } = require('../product/pdp');
const { WRITES } = require('./control-panel');
const {
  FORUM_IDS,
  GROUP_IDS,
  MISSING,
  OPTION_NAMES,
  ROLES,
  USER_IDS,
  optionsOfType,
  randomBoard,
} = require('./random-board');

const KINDS = { user: 'HOLDER_KIND_USER', group: 'HOLDER_KIND_GROUP' };
const NEW_OPTIONS = ['f_new', 'chat_send', 'a_new'];
const SCOPES = [0, ...FORUM_IDS];
const CELLS = [...OPTION_NAMES, ...NEW_OPTIONS, 'chat_'].flatMap((option) =>
  SCOPES.map((forumId) => ({ option, forumId })),
);
const CHECKS = CELLS.flatMap((cell) => USER_IDS.map((userId) => ({ userId, ...cell })));

const subset = (items) => fc.shuffledSubarray(items, { minLength: 1, maxLength: Math.min(2, items.length) });
const mostly = (usual, odd) => fc.oneof({ weight: 9, arbitrary: usual }, { weight: 1, arbitrary: odd });
const settingsOf = (names) =>
  subset(names).chain((some) =>
    fc.record(Object.fromEntries(some.map((name) => [name, fc.constantFrom('YES', 'NEVER', 'NO')]))),
  );
const target = fc.constantFrom(['user', USER_IDS], ['group', GROUP_IDS]).chain(([kind, ids]) =>
  fc.record({
    kind: fc.constant(kind),
    ids: mostly(subset(ids), fc.constant([ids[0], MISSING[kind]])),
    // Most of a random board's rows are in forum 1.
    forumIds: mostly(fc.oneof(subset(FORUM_IDS), fc.constant([1])), subset([0, 1])),
  }),
);
const call = (rpc, fields) => fc.record({ rpc: fc.constant(rpc), ...fields });
const write = fc.oneof(
  call('setPermissions', { target, settings: settingsOf(['f_read', 'f_post', 'm_edit', 'kb_add', 'u_here']) }),
  call('setPermissions', { target, settings: settingsOf(['f_read', 'm_edit', 'm_ban']) }),
  call('setPermissions', { target, roleId: fc.constantFrom(...ROLES.map(([id]) => id)) }),
  fc
    .constantFrom(...ROLES)
    .chain(([id, type]) => call('setRole', { roleId: fc.constant(id), settings: settingsOf(optionsOfType(type)) })),
  call('deletePermissions', { target, type: fc.constantFrom('', 'f_', 'm_') }),
  call('addOptions', { name: fc.constantFrom(...NEW_OPTIONS, 'm_ban', 'f_read'), isGlobal: fc.boolean() }),
);

function requestOf({ rpc, target: { kind, ids, forumIds } = {}, settings = {}, roleId, type, name, isGlobal }) {
  const holders = { holderKind: KINDS[kind], holderIds: ids, forumIds };
  const list = Object.entries(settings).map(([option, setting]) => ({ option, setting: `SETTING_${setting}` }));
  if (rpc === 'setPermissions') return { ...holders, settings: list, roleId };
  if (rpc === 'setRole') return { roleId, settings: list };
  if (rpc === 'deletePermissions') return { ...holders, optionType: type };
  return { options: [{ name, isGlobal, isLocal: !isGlobal }] };
}

const COLUMNS = {
  acl_options: ['auth_option', 'is_global', 'is_local'],
  acl_roles_data: ['role_id', 'auth_option_id', 'auth_setting'],
  acl_groups: ['group_id', 'forum_id', 'auth_option_id', 'auth_role_id', 'auth_setting'],
  acl_users: ['user_id', 'forum_id', 'auth_option_id', 'auth_role_id', 'auth_setting'],
};
const rowsOf = (tables) =>
  Object.entries(COLUMNS)
    .flatMap(([table, columns]) => tables[table].map((row) => `${table} ${columns.map((column) => row[column])}`))
    .sort()
    .join('\n');

const answersOf = async (pdp) => (await pdp.batchCheck({ checks: CHECKS })).results.map((result) => result.allowed);

function expectEffect(effect, tables, before, after) {
  const isLocal = (name) => tables.acl_options.some((row) => row.auth_option === name && row.is_local);
  const moved = CHECKS.map((check, i) => ({ ...check, gains: after[i], moves: before[i] !== after[i] })).filter(
    ({ option, forumId, moves }) => moves && (forumId === 0 || isLocal(option)),
  );
  const changes = CELLS.map(({ option, forumId }) => {
    const here = moved.filter((move) => move.option === option && move.forumId === forumId);
    const [gained, lost] = [true, false].map((gains) =>
      here.filter((move) => move.gains === gains).map(({ userId }) => ({ userId, name: `u${userId}` })),
    );
    const [forumName, gainedCount, lostCount] = [forumId ? `Forum ${forumId}` : '', gained.length, lost.length];
    return { option, forumId, forumName, gainedCount, lostCount, gained: gained.slice(0, 5), lost: lost.slice(0, 5) };
  }).filter((change) => change.gainedCount + change.lostCount > 0);

  const byCell = (list) => list.toSorted((a, b) => a.forumId - b.forumId || a.option.localeCompare(b.option));
  const userIds = new Set(moved.map((move) => move.userId));
  expect({ ...effect, changes: byCell(effect.changes) }).toMatchObject({
    changes: byCell(changes),
    changeCount: changes.length,
    userCount: userIds.size,
  });
  return userIds;
}

/** What the target holders themselves have, as "id forum option" to YES or NEVER. */
function settingsOfTarget(tables, { kind, ids, forumIds }, isWanted) {
  const { holderSetting } = modelOf(tables);
  const settingsIn = (id, forumId) =>
    OPTION_NAMES.filter((name) => !isFlag(name) && isWanted(name, forumId)).map(
      (name) => `${id} ${forumId} ${name} ${holderSetting(kind, id, name, forumId)}`,
    );
  return ids.flatMap((id) => forumIds.flatMap((forumId) => settingsIn(id, forumId)));
}

/** These hold whatever the rows look like, so they check the model too. */
function expectPromises({ target: where, settings, roleId, type }, report, before, after) {
  const applies = (name, forumId) =>
    before.acl_options.some((row) => row.auth_option === name && row[forumId === 0 ? 'is_global' : 'is_local']);
  const isUntouched = (name) => (settings ? !(name in settings) : type !== '' && prefixOf(name) !== type);
  if (!roleId) {
    const mustStay = (name, forumId) => isUntouched(name) && applies(name, forumId);
    expect(settingsOfTarget(after, where, mustStay)).toEqual(settingsOfTarget(before, where, mustStay));
  }
  const [was, is] = [before, after].map((tables) => settingsOfTarget(tables, where, (name) => name.startsWith('m_')));
  if (String(was) !== String(is)) expect(report.phpbbCache).toBe('PHPBB_CACHE_PURGE_NEEDED');
}

/** Twelve seeded writes on each of `numRuns` random boards. */
async function checkRandomWrites(storage, seed, numRuns) {
  const board = await createBoard('', { engine: storage });
  const pdp = await engine({ mysqlUrl: board.writerUrl, allowWrites: true, watch: false });
  const outcomes = { applied: 0, refused: 0, withEffect: 0 };

  async function step(one, before) {
    const request = requestOf(one);
    const send = (extra) => pdp[one.rpc]({ ...request, ...extra });
    const expected = structuredClone(before.tables);
    if (!WRITES[one.rpc](expected, one)) {
      for (const dryRun of [true, false]) {
        await expect(send({ dryRun })).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
      }
      expect(await board.dump()).toEqual(before.tables);
      expect(await answersOf(pdp)).toEqual(before.answers);
      outcomes.refused++;
      return before;
    }

    const dryRun = await send({ dryRun: true });
    const report = await send();
    const [tables, answers] = [await board.dump(), await answersOf(pdp)];
    expect(rowsOf(tables)).toBe(rowsOf(expected));
    const { check } = modelOf(tables);
    expect(CHECKS.filter(({ userId, option, forumId }, i) => answers[i] !== check(userId, option, forumId))).toEqual(
      [],
    );
    if (one.target) expectPromises(one, report, before.tables, tables);

    expect(dryRun).toEqual({ ...report, dryRun: true });
    const movedUsers = expectEffect(report.effect, tables, before.answers, answers);
    expect(tables.users.filter((user) => movedUsers.has(user.user_id) && user.user_permissions !== '')).toEqual([]);

    const repeat = await send();
    expect(repeat.changeCount).toBe(0);
    if (report.phpbbCache === 'PHPBB_CACHE_PURGE_NEEDED') expect(repeat.phpbbCache).toBe(report.phpbbCache);

    outcomes.applied++;
    if (movedUsers.size > 0) outcomes.withEffect++;
    await board.query("UPDATE phpbb_users SET user_permissions = 'cached'");
    return { tables: { ...tables, users: before.tables.users }, answers };
  }

  const writes = fc.array(write, { minLength: 12, maxLength: 12 });
  const property = fc.asyncProperty(randomBoard, writes, async (start, some) => {
    await board.replaceRows(start);
    await pdp.invalidate();
    let state = { tables: await board.dump(), answers: await answersOf(pdp) };
    for (const one of some) state = await step(one, state);
  });
  await fc.assert(property, { seed, numRuns, endOnFailure: true });
  expect(outcomes.applied).toBeGreaterThan(7 * numRuns);
  expect(outcomes.withEffect).toBeGreaterThanOrEqual(3 * numRuns);
  expect(outcomes.refused).toBeGreaterThan(numRuns);
}

module.exports = { checkRandomWrites };
