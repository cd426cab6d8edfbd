const { once } = require('node:events');
const { AnalysisThread } = require('../../../dist/service/audit/analysis/analysis-thread');
const { EDGE_BOARD, createBoard, manyUsers } = require('../../harness/boards/boards');
const { ROOT, SAMPLE_BOARD, engine } = require('../../harness/product/pdp');
const { run } = require('../../harness/processes');

const member = (id) => ({ id, founder: false, memberships: [{ groupId: 2 }], grants: [] });

async function countTwoMembers(ask) {
  await ask('begin', {}, new Set());
  await ask('addUsers', [member(1), member(2)]);
  return (await ask('rowCounts')).user_group;
}

test('an error on the thread fails its call and not the next', async () => {
  const thread = new AnalysisThread();
  const [failed, next] = await Promise.allSettled([
    thread.inTurn({ cancelled: false }, (ask) => ask('addGroupGrants', null)),
    thread.inTurn({ cancelled: false }, countTwoMembers),
  ]);
  expect(failed.reason.message).toMatch('not iterable');
  expect(next.value).toBe(2);
});

test('a cancelled call gets no more answers, and the next gets its own', async () => {
  const [thread, call] = [new AnalysisThread(), { cancelled: false }];
  const cancelled = thread.inTurn(call, async (ask) => {
    await ask('addUsers', [member(1)]);
    call.cancelled = true;
    for (;;) await ask('rowCounts');
  });
  const next = thread.inTurn({ cancelled: false }, countTwoMembers);
  await expect(cancelled).rejects.toMatchObject({ code: 'CANCELLED' });
  expect(await next).toBe(2);
});

test('a thread ends for lack of work, and is started again', async () => {
  const thread = new AnalysisThread();
  await thread.inTurn({ cancelled: false }, countTwoMembers);
  await once(thread.worker, 'exit');
  expect(await thread.inTurn({ cancelled: false }, countTwoMembers)).toBe(2);
});

test('grants and users that take several messages all reach the thread', async () => {
  const board = await createBoard(`${EDGE_BOARD}${manyUsers(10_001, 19_000, 900)}
    INSERT INTO phpbb_groups (group_id) VALUES (900);
    INSERT INTO phpbb_forums (forum_id) VALUES (1000), (3000), (5500);
    INSERT INTO phpbb_acl_groups SELECT 900, seq, 2, 0, 1 FROM seq_1000_to_5500`);
  const pdp = await engine({ mysqlUrl: board.url });
  for (const forumId of [1000, 3000, 5500]) {
    const { holders } = await pdp.getHolders({ forumId, options: ['f_read'] });
    expect(holders[0].users.count).toBe(9000);
  }
});

test('a program with flags of its own can audit, and then exits', async () => {
  const program = `
    const { openEngine } = await import(${JSON.stringify(`${ROOT}/dist/index.js`)});
    const pdp = await openEngine({ boardFile: ${JSON.stringify(SAMPLE_BOARD)} });
    for (let i = 0; i < 2; i++) console.log((await pdp.audit()).omittedCount);
    await pdp.close();`;
  const result = await run(process.execPath, ['--input-type=module', '--v8-pool-size=0', '-e', program]);
  expect(result).toMatchObject({ code: 0, stdout: '0\n0\n' });
});
