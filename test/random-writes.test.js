const fc = require('fast-check');
const { createBoard } = require('../harness/boards');
const { isFlag, modelOf, prefixOf } = require('../harness/model');
const { engine } = require('../harness/pdp');
const {
  FORUM_IDS,
  GROUP_IDS,
  MISSING,
  OPTION_NAMES,
  ROLES,
  USER_IDS,
  optionsOfType,
  randomBoard,
} = require('./support/random-board');

const KINDS = { user: 'HOLDER_KIND_USER', group: 'HOLDER_KIND_GROUP' };
const NEW_OPTIONS = ['f_new', 'chat_send'];
const SCOPES = [0, ...FORUM_IDS];

const subset = (items, minLength = 1) =>
  fc.shuffledSubarray(items, { minLength, maxLength: Math.min(2, items.length) });
const mostly = (usual, odd) => fc.oneof({ weight: 9, arbitrary: usual }, { weight: 1, arbitrary: odd });
const settingsOf = (names) =>
  subset(names).chain((some) =>
    fc.tuple(
      ...some.map((option) =>
        fc.record({ option: fc.constant(option), setting: fc.constantFrom('YES', 'NEVER', 'NO') }),
      ),
    ),
  );
const target = fc.constantFrom(['user', USER_IDS], ['group', GROUP_IDS]).chain(([kind, ids]) =>
  fc.record({
    kind: fc.constant(kind),
    ids: mostly(subset(ids), fc.constant([ids[0], MISSING[kind]])),
    forumIds: mostly(subset(FORUM_IDS), subset([0, 1])),
  }),
);
const write = fc.oneof(
  fc.record({
    rpc: fc.constant('settings'),
    target,
    settings: settingsOf(['f_read', 'f_post', 'm_edit', 'kb_add', 'u_here']),
  }),
  fc.record({ rpc: fc.constant('settings'), target, settings: settingsOf(['f_read', 'm_edit', 'm_ban']) }),
  fc.record({ rpc: fc.constant('assign'), target, role: fc.constantFrom(...ROLES) }),
  fc
    .constantFrom(...ROLES)
    .chain((role) =>
      fc.record({ rpc: fc.constant('role'), role: fc.constant(role), settings: settingsOf(optionsOfType(role[1])) }),
    ),
  fc.record({ rpc: fc.constant('delete'), target, type: fc.constantFrom('', 'f_', 'm_') }),
  fc.record({
    rpc: fc.constant('options'),
    name: fc.constantFrom(...NEW_OPTIONS, 'm_ban', 'f_read'),
    isGlobal: fc.boolean(),
  }),
);

function send(pdp, { rpc, target: { kind, ids, forumIds } = {}, settings = [], role, type, name, isGlobal }) {
  const holders = { holderKind: KINDS[kind], holderIds: ids, forumIds };
  const list = settings.map(({ option, setting }) => ({ option, setting: `SETTING_${setting}` }));
  if (rpc === 'settings') return pdp.setPermissions({ ...holders, settings: list });
  if (rpc === 'assign') return pdp.setPermissions({ ...holders, roleId: role[0] });
  if (rpc === 'role') return pdp.setRole({ roleId: role[0], settings: list });
  if (rpc === 'delete') return pdp.deletePermissions({ ...holders, optionType: type });
  return pdp.addOptions({ options: [{ name, isGlobal, isLocal: !isGlobal }] });
}

/** The same writes on plain arrays. Flag rows decide nothing, so the model leaves them out. False for a refusal. */
function applyToModel(tables, { rpc, target: { kind, ids, forumIds } = {}, settings, role, type, name, isGlobal }) {
  const option = (optionName) => tables.acl_options.find((row) => row.auth_option === optionName);
  const settingRow = (optionName, setting) => ({
    auth_option_id: option(optionName).auth_option_id,
    auth_setting: Number(setting === 'YES'),
  });

  if (rpc === 'options') {
    for (const each of [prefixOf(name), name]) {
      if (!option(each))
        tables.acl_options.push({
          auth_option_id: 2000 + tables.acl_options.length,
          auth_option: each,
          is_global: 0,
          is_local: 0,
        });
      option(each)[isGlobal ? 'is_global' : 'is_local'] = 1;
    }
    return true;
  }
  if (rpc === 'role') {
    const rows = settings
      .filter(({ setting }) => setting !== 'NO')
      .map((one) => ({ role_id: role[0], ...settingRow(one.option, one.setting) }));
    tables.acl_roles_data = [...tables.acl_roles_data.filter((row) => row.role_id !== role[0]), ...rows];
    return true;
  }

  const [table, idColumn] = [`acl_${kind}s`, `${kind}_id`];
  const isTarget = (row) => ids.includes(row[idColumn]) && forumIds.includes(row.forum_id);
  const nameOf = (row) => tables.acl_options.find((one) => one.auth_option_id === row.auth_option_id)?.auth_option;
  const typeOf = (row) =>
    row.auth_role_id ? ROLES.find(([id]) => id === row.auth_role_id)?.[1] : nameOf(row) && prefixOf(nameOf(row));
  const fits = (optionName) => forumIds.every((id) => option(optionName)[id === 0 ? 'is_global' : 'is_local']);
  const remove = (matches) => (tables[table] = tables[table].filter((row) => !(isTarget(row) && matches(row))));
  const targets = ids.flatMap((id) => forumIds.map((forumId) => ({ [idColumn]: id, forum_id: forumId })));

  if (rpc === 'delete') {
    const missingHasRows = tables[table].some((row) => isTarget(row) && row[idColumn] === MISSING[kind]);
    if (ids.includes(MISSING[kind]) && !missingHasRows) return false;
    remove((row) => type === '' || typeOf(row) === type);
    return true;
  }
  if (ids.includes(MISSING[kind]) || !(rpc === 'assign' ? fits(role[1]) : settings.every((one) => fits(one.option))))
    return false;
  if (rpc === 'assign') {
    remove((row) => typeOf(row) === role[1]);
    tables[table].push(
      ...targets.map((place) => ({ ...place, auth_option_id: 0, auth_role_id: role[0], auth_setting: 0 })),
    );
    return true;
  }

  // Named options take their new value. Others keep the value that they had, if a direct row or a replaced role set them.
  const isReplaced = (row) => !row.auth_role_id || settings.some((one) => prefixOf(one.option) === typeOf(row));
  const all = modelOf({ ...tables });
  const replaced = modelOf({ ...tables, [table]: tables[table].filter(isReplaced) });
  const names = tables.acl_options.map((row) => row.auth_option).filter((each) => !isFlag(each));
  const added = targets.flatMap((place) =>
    names.flatMap((each) => {
      const cell = [kind, place[idColumn], each, place.forum_id];
      const setting =
        settings.find((one) => one.option === each)?.setting ??
        (replaced.holderSetting(...cell) && all.holderSetting(...cell));
      return setting && setting !== 'NO' ? { ...place, auth_role_id: 0, ...settingRow(each, setting) } : [];
    }),
  );
  remove(isReplaced);
  tables[table].push(...added);
  return true;
}

test('random writes give the answers of a plain model, and a refused one changes no row', async () => {
  const board = await createBoard();
  const pdp = await engine({ mysqlUrl: board.writerUrl, allowWrites: true, watch: false });
  const options = [...OPTION_NAMES, ...NEW_OPTIONS, 'chat_'];
  const checks = USER_IDS.flatMap((userId) =>
    options.flatMap((option) => SCOPES.map((forumId) => ({ userId, option, forumId }))),
  );
  const outcomes = { applied: 0, refused: 0 };

  const property = fc.asyncProperty(
    randomBoard,
    fc.array(write, { minLength: 12, maxLength: 12 }),
    async (start, writes) => {
      const tables = JSON.parse(JSON.stringify(start));
      await board.replaceRows(tables);
      await pdp.invalidate();

      for (const one of writes) {
        if (applyToModel(tables, one)) {
          await send(pdp, one);
          outcomes.applied++;
        } else {
          const before = await board.dump();
          await expect(send(pdp, one)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
          expect(await board.dump()).toEqual(before);
          outcomes.refused++;
        }
        const { check } = modelOf(tables);
        const { results } = await pdp.batchCheck({ checks });
        expect(
          checks.filter(({ userId, option, forumId }, i) => results[i].allowed !== check(userId, option, forumId)),
        ).toEqual([]);
      }
    },
  );
  await fc.assert(property, { seed: 31_337, numRuns: 30, endOnFailure: true });
  expect(outcomes.applied).toBeGreaterThan(200);
  expect(outcomes.refused).toBeGreaterThan(20);
});
