const { SurveyThread } = require('../dist/service/audit/survey-thread');
const { ROOT, SAMPLE_BOARD } = require('../harness/pdp');
const { run, sleep } = require('../harness/processes');

const member = (id) => ({ id, userIds: [id], founder: false, memberships: [{ groupId: 2 }], grants: [] });

async function countTwoMembers(ask) {
  await ask('begin', new Set());
  await ask('add', [member(1), member(2)]);
  return (await ask('rowCounts')).user_group;
}

test('an error on the thread fails its call and not the next', async () => {
  const thread = new SurveyThread();
  const [failed, next] = await Promise.allSettled([
    thread.inTurn({ cancelled: false }, (ask) => ask('add', null)),
    thread.inTurn({ cancelled: false }, countTwoMembers),
  ]);
  expect(failed.reason.message).toMatch('not iterable');
  expect(next.value).toBe(2);
});

test('a cancelled call gets no more answers, and the next gets its own', async () => {
  const [thread, call] = [new SurveyThread(), { cancelled: false }];
  const cancelled = thread.inTurn(call, async (ask) => {
    await ask('add', [member(1)]);
    call.cancelled = true;
    for (;;) await ask('rowCounts');
  });
  const next = thread.inTurn({ cancelled: false }, countTwoMembers);
  await expect(cancelled).rejects.toMatchObject({ code: 'CANCELLED' });
  expect(await next).toBe(2);
});

test('a thread that ended for lack of work is started again', async () => {
  const thread = new SurveyThread();
  await thread.inTurn({ cancelled: false }, countTwoMembers);
  await sleep(1200);
  expect(await thread.inTurn({ cancelled: false }, (ask) => ask('rowCounts'))).toMatchObject({ user_group: 0 });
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
