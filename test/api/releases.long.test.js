const library = require('../..');
const { ACTION_SCHEMA, action } = require('../harness/boards/actions');
const { VISITORS, createVisitorBoard, item } = require('../harness/boards/visitors');
const { onCleanup } = require('../harness/cleanup');
const { run } = require('../harness/processes');
const { BIN, collect, startServer } = require('../harness/product/pdp');
const { RELEASES, released } = require('../harness/product/released');

const READING = { userId: 3, option: 'f_read', forumId: 2 };
const HOLDER = { holderKind: 'HOLDER_KIND_USER', holderIds: [3], forumIds: [2] };
const NEVER = { ...HOLDER, settings: [{ option: 'f_read', setting: 'SETTING_NEVER' }], dryRun: true };

/** A request for each of these methods. A release is asked those that its client has. */
const CALLS = {
  check: READING,
  checkAny: { userId: 3, options: ['f_post', 'f_read'], forumId: 2 },
  checkAnywhere: { userId: 3, options: ['f_read'] },
  batchCheck: { checks: [READING, { userId: 3, option: 'a_' }] },
  listForums: { userId: 3, option: 'f_read' },
  listOptions: { userId: 3, forumId: 2 },
  getList: { options: ['f_read'], forumIds: [2] },
  explain: READING,
  describe: undefined,
  getUserRawData: {},
  getGroupRawData: {},
  findUsers: { userIds: [3] },
  identify: { visitor: VISITORS[3] },
  canView: { visitor: VISITORS[3], items: [1, 2, 3].map((id) => item('topic', id)) },
  canDo: { visitor: VISITORS[3], actions: [action('post', 2), action('reply', 1), action('edit', 1)] },
  filterViewers: { item: item('topic', 1), userIds: [1, 2, 3] },
  getSearchFilter: { visitor: VISITORS[3] },
  getMatrix: { option: 'f_read' },
  explainGroup: { groupId: 2, option: 'f_read', forumId: 2 },
  getHolders: { options: ['f_read'] },
  previewChange: { setPermissions: NEVER },
  setPermissions: NEVER,
  deletePermissions: { holderKind: 'HOLDER_KIND_GROUP', holderIds: [2], forumIds: [2], dryRun: true },
  invalidate: { userIds: [3] },
};

async function answersOf(pdp, methods) {
  const answers = {};
  for (const method of methods) {
    const answer = pdp[method](CALLS[method]);
    answers[method] = await (Symbol.asyncIterator in answer ? collect(answer) : answer);
  }
  // Checks that are made together travel together.
  answers.together = await Promise.all([1, 2, 3].map((forumId) => pdp.isAllowed({ ...READING, forumId })));
  return answers;
}

describe.each(RELEASES)('release %s', (commit) => {
  let old, oldServer, newServer, methods, expected;

  function oldClientOf({ address }) {
    const pdp = old.library.connect({ address });
    onCleanup(() => pdp.close());
    return pdp;
  }

  beforeAll(async () => {
    old = released(commit);
    const flags = ['--mysql-url', (await createVisitorBoard(ACTION_SCHEMA)).writerUrl, '--allow-writes'];
    // The first release can log in to MySQL 8 only once that has cached the password.
    newServer = await startServer(flags);
    oldServer = await startServer(flags, { bin: old.bin });
    const pdp = oldClientOf(oldServer);
    methods = Object.keys(CALLS).filter((method) => method in pdp);
    expected = await answersOf(pdp, methods);
  });

  test('its client gets the same answers from this server', async () => {
    expect(methods.length).toBeGreaterThan(10);
    expect(await answersOf(oldClientOf(newServer), methods)).toMatchObject(expected);
  });

  test('this client gets the same answers from its server', async () => {
    expect(await answersOf(newServer.pdp, methods)).toMatchObject(expected);
    expect(await answersOf(oldServer.pdp, methods)).toMatchObject(expected);
  });

  test.each(['check 3 f_read 2', 'forums 3 f_read'])('its command and this one agree on %s', async (command) => {
    const ask = (bin, server) =>
      run(process.execPath, [bin, ...command.split(' '), '--json', '--server', server.address]);
    const before = await ask(old.bin, oldServer);
    expect(before.stderr).toBe('');
    expect([await ask(old.bin, newServer), await ask(BIN, oldServer)]).toEqual([before, before]);
  });

  test("its exports and its client's methods are still there", () => {
    expect(Object.keys(library)).toEqual(expect.arrayContaining(Object.keys(old.library)));
    const names = Object.getOwnPropertyNames(Object.getPrototypeOf(oldClientOf(oldServer)));
    expect(names.filter((name) => !(name in newServer.pdp))).toEqual([]);
  });

  test("serve's flags and variables are still there", async () => {
    const namesOf = async (bin) =>
      (await run(process.execPath, [bin, 'serve', '--help'])).stdout.match(/--[\w-]+|PDP_\w+/g);
    expect(await namesOf(BIN)).toEqual(expect.arrayContaining(await namesOf(old.bin)));
  });
});
