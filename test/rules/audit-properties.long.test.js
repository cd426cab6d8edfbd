/** What is worked out for crowds of users must be what Check says of each of them. */
const { createBoard } = require('../harness/boards/boards');
const { cli, collect, engine, startServer } = require('../harness/product/pdp');
const { seededRandom } = require('../harness/random');
const { scratchFile } = require('../harness/boards/saved-forms');
const { compareBoards } = require('../../dist/rules/audit/compare');
const { summarize } = require('../../dist/rules/audit/summary');
const { transitionsBetween } = require('../../dist/rules/audit/transitions');
const { allIds } = require('../../dist/rules/audit/users/user-set');
const { readSnapshot } = require('../../dist/cli/sources/snapshot');
const { YoungBoard } = require('../harness/boards/young-board');

const SEEDS = Array.from({ length: Number(process.env.AUDIT_SEEDS ?? 12) }, (_, i) => i + 1);
const SCOPES = {
  ...{ f_: 'local', f_list: 'local', f_read: 'local', m_: 'both', m_edit: 'both', m_ban: 'global' },
  ...{ a_: 'global', a_board: 'global', a_both: 'both', u_sendpm: 'global' },
};
const upTo = (last) => Array.from({ length: last }, (_, i) => i + 1);
const [USERS, GROUPS, FORUMS, ROLES] = [upTo(70), upTo(9), upTo(7), upTo(4)];
const BOTS = 3;

/** A few groups have many members and forums, and the others few, as on a real board. */
function randomFile(random) {
  const some = (items, share) => items.filter(() => random.chance(share));
  const settings = () => ({ yes: some(Object.keys(SCOPES), 0.35), never: some(Object.keys(SCOPES), 0.1) });
  const grants = (share) =>
    some([0, ...FORUMS, 99], share).map((forum) => ({
      forum,
      ...(random.chance(0.5) ? { role: random.pick(ROLES) } : settings()),
    }));
  const membership = (id) => ({ id, leader: random.chance(0.1), pending: random.chance(0.1) });
  const groupsOf = (user) => [
    ...(user > 4 ? some([2], 0.9) : [user === 1 ? 1 : BOTS]),
    ...some([4], 0.4),
    ...some(GROUPS.slice(4), 0.06),
  ];
  return {
    format: 'phpbb-pdp board',
    version: 1,
    options: random.shuffled(Object.entries(SCOPES)).map(([name, scope], i) => ({ id: i + 1, name, scope })),
    forums: FORUMS.map((id) => ({ id, name: `Forum ${id}`, parent: random.pick([0, ...upTo(id - 1)]) })),
    roles: ROLES.map((id) => ({ id, name: `Role ${id}`, type: 'f_', ...settings() })),
    groups: GROUPS.map((id) => ({
      id,
      name: id === BOTS ? 'BOTS' : `Group ${id}`,
      skipAuth: random.chance(0.3),
      grants: grants(id <= 4 ? 0.7 : 0.2),
    })),
    users: USERS.map((id) => ({
      id,
      name: `user${id}`,
      founder: random.chance(0.03),
      groups: groupsOf(id).map(membership),
      grants: random.chance(0.1) ? grants(0.2) : [],
    })),
  };
}

/** Pairs of files that differ in one or two ways. */
function randomPair(random) {
  const [before, other] = [randomFile(random), randomFile(random)];
  const after = structuredClone(before);
  const swapOne = (section) => () => {
    const index = Math.floor(random.between(0, after[section].length));
    after[section][index] = other[section][index];
  };
  const dropOne = (section) => () => random.pick([before, after])[section].pop();
  const changes = [
    ...['groups', 'groups', 'roles', 'users', 'users'].map(swapOne),
    ...['users', 'forums'].map(dropOne),
    () => (after.users = other.users),
    () => (after.options = other.options),
    () => (random.pick(after.options).scope = random.pick(['global', 'local', 'both', 'none'])),
    () =>
      random.pick([before, after]).options.push({
        id: 50 + after.options.length + before.options.length,
        name: `a_new${before.options.length}${after.options.length}`,
        scope: 'both',
      }),
    () => (after.options.find(({ name }) => name === 'm_ban').scope = 'both'),
    () => random.pick(after.groups).grants.pop(),
    () => (random.pick(after.users).founder = true),
  ];
  do random.pick(changes)();
  while (random.chance(0.4));
  return { before, after };
}

/** An engine on a file, and Check's answer for everybody. */
async function open(file) {
  const pdp = await engine({ boardFile: scratchFile('board.json', JSON.stringify(file)) });
  const allowed = async (option, forumId) => {
    const { results } = await pdp.batchCheck({ checks: USERS.map((userId) => ({ userId, option, forumId })) });
    return USERS.filter((_, i) => results[i].allowed);
  };
  return { pdp, allowed };
}

const without = (ids, others) => ids.filter((id) => !others.includes(id));
const common = (ids, others) => ids.filter((id) => others.includes(id));
const ascending = (ids) => [...new Set(ids)].sort((a, b) => a - b);
const userSet = (ids, size = 5) => ({
  count: ids.length,
  sample: ids.slice(0, size).map((userId) => ({ userId, name: `user${userId}` })),
});
const membersOf = (file, groupId) =>
  file.users.filter((user) => user.groups.some(({ id, pending }) => id === groupId && !pending)).map((user) => user.id);
const byCell = (a, b) => a.forumId - b.forumId || a.option.localeCompare(b.option);

async function changesByCheck(files, before, after) {
  const options = [...files.before.options, ...files.after.options];
  const isLocal = (name) => options.some((option) => option.name === name && /local|both/.test(option.scope));
  const changes = [];
  for (const forumId of ascending([0, ...[...files.before.forums, ...files.after.forums].map((forum) => forum.id)])) {
    for (const option of new Set(options.map(({ name }) => name))) {
      const [was, is] = [await before.allowed(option, forumId), await after.allowed(option, forumId)];
      const [gained, lost] = [without(is, was), without(was, is)];
      if (gained.length + lost.length > 0 && (forumId === 0 || isLocal(option)))
        changes.push({ option, forumId, gained, lost });
    }
  }
  return changes.sort(byCell);
}

test('the differences between two boards are those of Check', async () => {
  let differing = 0;
  for (const seed of SEEDS) {
    const files = randomPair(seededRandom(seed, 'diff'));
    const [before, after] = [await open(files.before), await open(files.after)];
    const expected = await changesByCheck(files, before, after);
    differing += Math.sign(expected.length);

    const [was, is] = [await readSnapshot(before.pdp), await readSnapshot(after.pdp)];
    const rules = { before: was.rules, after: is.rules };
    const transitions = transitionsBetween({ before: was.cohorts, after: is.cohorts });
    const changes = Array.from(compareBoards(rules, transitions), ({ gained, lost, ...cell }) => ({
      ...cell,
      gained: [...allIds(gained.parts)],
      lost: [...allIds(lost.parts)],
    }));
    expect({ seed, changes: changes.sort(byCell) }).toEqual({ seed, changes: expected });

    const summary = summarize(rules, transitions);
    expect(summary.userCount).toBe(ascending(expected.flatMap(({ gained, lost }) => [...gained, ...lost])).length);
    expect(summary.changes.toSorted(byCell)).toEqual(
      expected.map(({ gained, lost, ...cell }) => ({
        ...{ ...cell, gainedCount: gained.length, lostCount: lost.length },
        ...{ gainedIds: gained.slice(0, 5), lostIds: lost.slice(0, 5) },
      })),
    );
  }
  expect(differing).toBeGreaterThan(SEEDS.length / 2);
});

test('an assertion fails for exactly the users of whom Check says otherwise', async () => {
  for (const seed of SEEDS) {
    const random = seededRandom(seed, 'assertions');
    const file = randomFile(random);
    const { pdp, allowed } = await open(file);
    const assertions = upTo(12).map(() => ({
      expectation: random.pick(['EXPECTATION_MAY', 'EXPECTATION_MAY_NOT', 'EXPECTATION_ONLY']),
      userIds: USERS.filter(() => random.chance(0.02)),
      groupIds: [random.pick(GROUPS)],
      options: [random.pick(Object.keys(SCOPES))],
      forumIds: ascending([random.pick(FORUMS), random.pick(FORUMS)]),
    }));

    const expected = [];
    for (const { expectation, userIds, groupIds, options, forumIds } of assertions) {
      const subjects = ascending([...userIds, ...membersOf(file, groupIds[0])]);
      const violations = [];
      for (const forumId of forumIds) {
        const holders = await allowed(options[0], forumId);
        const ids = {
          EXPECTATION_MAY: without(subjects, holders),
          EXPECTATION_MAY_NOT: common(subjects, holders),
          EXPECTATION_ONLY: without(holders, subjects),
        }[expectation];
        if (ids.length > 0) violations.push({ option: options[0], forumId, users: userSet(ids) });
      }
      expected.push({ subjectCount: subjects.length, violationCount: violations.length, violations });
    }
    expect({ seed, ...(await pdp.checkAssertions({ assertions })) }).toEqual({ seed, results: expected });
  }
});

test("a forum's holders are those of Check, and a cell of the matrix is what its explanation says", async () => {
  for (const seed of SEEDS) {
    const random = seededRandom(seed, 'holders');
    const file = randomFile(random);
    const { pdp, allowed } = await open(file);
    const [option, forumId] = [random.pick(Object.keys(SCOPES)), random.pick([0, ...FORUMS])];
    const ids = await allowed(option, forumId);
    const groups = GROUPS.map((groupId) => {
      const members = membersOf(file, groupId);
      return { groupId, memberCount: members.length, holderCount: common(members, ids).length };
    });
    expect(await pdp.getHolders({ forumId, options: [option] })).toEqual({
      holders: [{ option, users: userSet(ids, 20), groups: groups.filter((group) => group.holderCount > 0) }],
      userCount: USERS.length,
    });

    const rows = (await pdp.getMatrix({ option })).rows.filter((row) => [0, forumId].includes(row.forumId));
    for (const groupId of GROUPS) {
      const explained = await pdp.explainGroup({ groupId, option, forumId });
      expect(rows.some((row) => row.yesGroupIds.includes(groupId))).toBe(explained.allowed);
    }
  }
});

test('the audit names exactly the forums where Check shows a mistake', async () => {
  for (const seed of SEEDS) {
    const file = randomFile(seededRandom(seed, 'audit'));
    const { pdp, allowed } = await open(file);
    const bots = without(membersOf(file, BOTS), [1]);
    const expected = { 'hidden-but-readable': [], 'bots-read-more': [], 'invisible-forum': [] };
    const unlistedReaders = [];
    for (const forum of file.forums) {
      const [readers, listers] = [await allowed('f_read', forum.id), await allowed('f_list', forum.id)];
      let finders = listers;
      for (let above = forum.parent; above !== 0; above = file.forums[above - 1].parent) {
        finders = common(finders, await allowed('f_list', above));
      }
      unlistedReaders.push(...without(readers, finders));
      if (without(readers, finders).length > 0) expected['hidden-but-readable'].push(forum.id);
      if (!readers.includes(1) && common(readers, bots).length > 0) expected['bots-read-more'].push(forum.id);
      if (readers.length + listers.length === 0) expected['invisible-forum'].push(forum.id);
    }

    const { findings } = await pdp.audit();
    const ofRule = (name) => findings.filter(({ rule }) => rule === name);
    const forumsOf = (name) => [name, ascending(ofRule(name).flatMap((finding) => finding.forumIds))];
    expect({ seed, ...Object.fromEntries(Object.keys(expected).map(forumsOf)) }).toEqual({ seed, ...expected });
    const blamed = ofRule('hidden-but-readable').flatMap(({ users }) => users.sample.map((user) => user.userId));
    expect(without(blamed, unlistedReaders)).toEqual([]);
  }
});

test('a snapshot keeps its messages small, however many rows the users have of their own', async () => {
  const file = randomFile(seededRandom(1, 'snapshot'));
  for (const user of file.users) user.grants = upTo(300).map((forum) => ({ forum: forum + user.id, role: 1 }));
  const parts = await collect((await open(file)).pdp.getSnapshot());
  const rowCounts = parts.map(({ cohorts }) => cohorts.flatMap((cohort) => cohort.ownRows).length);
  expect(rowCounts.reduce((total, rows) => total + rows)).toBe(USERS.length * 300);
  expect(Math.max(...rowCounts)).toBeLessThan(2300);
});

describe('the diff command', () => {
  test('compares an export with a later one, a database and a server alike', async () => {
    const database = await createBoard();
    const exported = async (board) => {
      await database.replaceRows(board.tables);
      return scratchFile('board.json', (await cli(['export', '--mysql-url', database.url])).stdout);
    };
    const oldFile = await exported(new YoungBoard());
    const newFile = await exported(new YoungBoard().join('Friends', 'ben').give('REGISTERED', 'Chat', { f_post: 0 }));
    const server = await startServer(['--mysql-url', database.url]);

    const json = await cli(['diff', oldFile, newFile, '--json']);
    expect(json.code).toBe(1);
    expect(JSON.parse(json.stdout).changes).toEqual([
      { option: 'f_post', forumId: 2, gained: [], lost: [2, 4, 5, 6, 7] },
      ...['f_', 'f_list', 'f_read', 'f_post', 'f_noapprove'].map((option) => ({
        option,
        forumId: 3,
        gained: [6],
        lost: [],
      })),
    ]);
    expect(await cli(['diff', oldFile, '--json', '--mysql-url', database.url])).toEqual(json);
    expect(await server.cli('diff', oldFile, '--json')).toEqual(json);
    expect((await server.cli('diff', oldFile)).stdout).toMatch(
      /^5 users lose f_post in Chat: admin, mod, ann, ben and newbie\n/,
    );
    expect(await server.cli('diff', newFile)).toEqual({
      code: 0,
      stdout: 'Nobody gains or loses anything.\n',
      stderr: '',
    });
    expect(await server.cli('diff', oldFile, newFile)).toMatchObject({ code: 2, stdout: '' });
  });
});
