const { join } = require('node:path');
const { writeFile } = require('node:fs/promises');
const fc = require('fast-check');
const { exportBoard } = require('../../dist/board/file/export/export-board');
const { MysqlBoard } = require('../../dist/board/mysql/mysql-board');
const { MysqlPool } = require('../../dist/board/mysql/connection/pool');
const { parseMysqlUrl } = require('../../dist/board/mysql/connection/settings');
const { createBoard } = require('../harness/boards/boards');
const { onCleanup, scratchFolder } = require('../harness/cleanup');
const { modelOf } = require('../harness/boards/model');
const { collect, engine, sharedRedis, startServer } = require('../harness/product/pdp');
const {
  FORUM_IDS,
  GROUP_IDS,
  MISSING,
  OPTION_NAMES,
  SCOPES,
  USER_IDS,
  randomBoard,
} = require('../harness/boards/random-board');

const USERS = [...USER_IDS, MISSING.user];
const OPTIONS = [...OPTION_NAMES, 'f_unknown'];
const TERMS = OPTIONS.flatMap((option) => [option, `!${option}`]);
const ALL_SCOPES = [0, ...FORUM_IDS, MISSING.forum];

function cells(ids, options, scopes, describe) {
  const all = ids.flatMap((id) => options.flatMap((option) => scopes.map((scope) => [id, option, scope])));
  return all.flatMap((cell) => (describe(...cell) ? `${cell.join(' ')} ${describe(...cell)}` : [])).sort();
}

async function listed(pdp, request) {
  const entries = await collect(pdp.getList(request));
  return entries
    .flatMap(({ forumId, option, userIds }) => userIds.map((id) => `${id} ${option} ${forumId} true`))
    .sort();
}

async function stored(rows) {
  const describe = (row) =>
    `${row.userId ?? row.groupId} ${row.option} ${row.forumId} ${row.setting.replace('SETTING_', '')}`;
  return (await collect(rows)).map(describe).sort();
}

async function expectChecksToAgree(pdp, { check }) {
  const checks = USERS.flatMap((userId) =>
    TERMS.flatMap((option) => ALL_SCOPES.map((forumId) => ({ userId, option, forumId }))),
  );
  const { results } = await pdp.batchCheck({ checks });
  const wrong = checks.filter(
    ({ userId, option, forumId }, i) => results[i].allowed !== check(userId, option, forumId),
  );
  expect(wrong).toEqual([]);
}

async function expectDecisionsToAgree(pdp, { check }, { userId, option, other, forumId }) {
  const allowed = check(userId, option, forumId);
  const plain = option.replace('!', '');
  expect(await pdp.isAllowed({ userId, option, forumId })).toBe(allowed);
  expect((await pdp.checkAny({ userId, options: [other, option], forumId })).allowed).toBe(
    allowed || check(userId, other, forumId),
  );
  expect((await pdp.checkAnywhere({ userId, options: [plain] })).allowed).toBe(
    [0, ...FORUM_IDS].some((id) => check(userId, plain, id)),
  );

  const forums = FORUM_IDS.map((id) => ({ forumId: id, allowed: check(userId, option, id) }));
  expect((await pdp.listForums({ userId, option })).forums).toEqual(forums);
  expect((await pdp.listForums({ userId, option, clean: true })).forums).toEqual(
    forums.filter((forum) => forum.allowed),
  );
  const { options } = await pdp.listOptions({ userId, forumId });
  expect(options.sort()).toEqual(OPTIONS.filter((name) => check(userId, name, forumId)).sort());

  const explanation = await pdp.explain({ userId, option, forumId });
  expect(explanation.allowed).toBe(allowed);
  const deciding = explanation.steps.filter((step) => step.decided);
  expect(deciding.map((step) => step.setting === 'SETTING_YES')).toEqual([check(userId, plain, forumId)]);
}

async function expectListsToAgree(pdp, { check, raw, holderSetting }) {
  const listedWithoutFilter = (id, option, scope) =>
    check(id, option, scope) && (scope === 0 || SCOPES[option] !== 'global');
  const everything = cells(USER_IDS, OPTION_NAMES, [0, ...FORUM_IDS], listedWithoutFilter);
  expect(await listed(pdp, {})).toEqual(everything);
  expect(await listed(pdp, { userIds: [...USERS, ...USERS], options: ['%', 'f_read'] })).toEqual(everything);
  expect(await listed(pdp, { options: ['m_%', '%_b%d'], forumIds: ALL_SCOPES })).toEqual(
    cells(USER_IDS, ['m_', 'm_edit', 'm_ban', 'a_board'], ALL_SCOPES, check),
  );

  for (const [i, option] of OPTION_NAMES.entries()) {
    const forumIds = [ALL_SCOPES[i % ALL_SCOPES.length]];
    expect(await listed(pdp, { options: [option], forumIds })).toEqual(cells(USER_IDS, [option], forumIds, check));
    expect(await listed(pdp, { options: [option], mode: 'GET_LIST_MODE_ASSIGNED' })).toEqual(
      cells(USER_IDS, [option], ALL_SCOPES, (...cell) => raw(...cell) === 'YES'),
    );
  }

  const storedCells = (ids, describe) => cells(ids, OPTION_NAMES, ALL_SCOPES, describe);
  expect(await listed(pdp, { mode: 'GET_LIST_MODE_ASSIGNED' })).toEqual(
    storedCells(USER_IDS, (...cell) => raw(...cell) === 'YES'),
  );
  expect(await stored(pdp.getRawData({}))).toEqual(storedCells(USER_IDS, raw));
  expect(await stored(pdp.getRawData({ userIds: USERS, forumIds: [1] }))).toEqual(
    cells(USER_IDS, OPTION_NAMES, [1], raw),
  );
  expect(await stored(pdp.getUserRawData({}))).toEqual(
    storedCells(USER_IDS, (...cell) => holderSetting('user', ...cell)),
  );
  expect(await stored(pdp.getGroupRawData({}))).toEqual(
    storedCells(GROUP_IDS, (...cell) => holderSetting('group', ...cell)),
  );
}

const BOARDS = Number(process.env.TEST_CONSISTENCY_BOARDS ?? 3);

const question = fc.record({
  userId: fc.constantFrom(...USERS),
  option: fc.constantFrom(...TERMS),
  other: fc.constantFrom(...TERMS),
  forumId: fc.constantFrom(...ALL_SCOPES),
});

test('every RPC agrees with a plain statement of the rules: uncached, from memory, from Redis and from a file', async () => {
  const board = await createBoard();
  const flags = ['--mysql-url', board.url, '--redis-url', sharedRedis(), '--no-watch'];
  const [first, second] = [await startServer(flags), await startServer(flags)];
  const source = await new MysqlBoard(
    new MysqlPool({ ...parseMysqlUrl(board.url), tablePrefix: board.prefix }, 5000),
  ).open();
  onCleanup(() => source.close());
  const boardFile = join(scratchFolder(), 'board.json');

  const property = fc.asyncProperty(
    randomBoard,
    fc.array(question, { minLength: 12, maxLength: 12 }),
    async (tables, questions) => {
      await board.replaceRows(tables);
      await first.pdp.invalidate();
      await writeFile(boardFile, exportBoard(source));
      const model = modelOf(tables);

      await expectDecisionsToAgree(first.pdp, model, questions[0]);
      await expectChecksToAgree(first.pdp, model);
      for (const pdp of [first.pdp, second.pdp, await engine({ boardFile })]) {
        // Makes the replica load the new rules, without which it would not look in Redis.
        await pdp.describe();
        await expectChecksToAgree(pdp, model);
        for (const one of questions) await expectDecisionsToAgree(pdp, model, one);
        await expectListsToAgree(pdp, model);
      }
    },
  );
  await fc.assert(property, { seed: 20_061_213, numRuns: BOARDS, endOnFailure: true });

  expect(await second.metric('pdp_cache_hits_total{tier="redis"}')).toBeGreaterThan(4 * BOARDS);
}, 300_000);
