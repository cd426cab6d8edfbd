const { readFileSync } = require('node:fs');
const { SOURCES, exportOf } = require('../../harness/boards/recorded');
const { setConfig } = require('../../harness/boards/visitors');
const { collect, engine } = require('../../harness/product/pdp');
const { createWebBoard } = require('../../harness/product/web');
const { accountWith, sqlBlocksOf } = require('../../harness/servers/accounts');

const UNTIL = Math.floor(Date.now() / 1000) + 3600;
const EVERYONE = [1, 2, 3, 4, 5, 6, 7, 8, 9, 99];
/** User 6 is inactive, 8 is a banned founder, and 9 is banned for an hour. */
const MORE = `UPDATE phpbb_users SET user_type = 1 WHERE user_id = 6;
  UPDATE phpbb_users SET user_email = CONCAT('member', user_id, '@example.org');
  INSERT INTO phpbb_users (user_id, user_type, username, username_clean, user_permissions) VALUES (8, 3, 'f', 'f', ''), (9, 0, 't', 't', '');
  INSERT INTO phpbb_user_group (group_id, user_id, user_pending) VALUES (2, 8, 0), (2, 9, 0);
  INSERT INTO phpbb_acl_groups (group_id, forum_id, auth_option_id, auth_setting) VALUES (1, 2, 2, 1), (2, 77, 2, 1);
  INSERT INTO phpbb_banlist (ban_userid, ban_end) VALUES (8, 0), (9, ${UNTIL}), (9, ${UNTIL - 60}), (3, 1000);
  ${setConfig('board_disable', 1)}`;

let board;
beforeAll(async () => (board = await createWebBoard(MORE)));

describe.each(Object.keys(SOURCES))('on %s of a disabled board', (source) => {
  let pdp;
  beforeAll(async () => (pdp = await SOURCES[source](board)));

  test.each([
    ['has no guest, bot, inactive or banned member', { forumId: 2 }, [2, 3, 5, 8]],
    ['with a password has nobody', { forumId: 7 }, []],
    ['with its password ignored has its members', { forumId: 7, ignorePassword: true }, [2, 3, 5, 8]],
    ['that nobody may read has nobody', { forumId: 4 }, []],
    ['that does not exist has nobody', { forumId: 77 }, []],
  ])('a forum %s, whether or not users are named', async (_name, request, readers) => {
    expect(await collect(pdp.listReaders(request))).toEqual(readers);
    expect(await collect(pdp.listReaders({ ...request, userIds: EVERYONE.toReversed() }))).toEqual(readers);
  });

  test('members come by ascending id, with their states and without their addresses', async () => {
    const { members } = await pdp.getMembers({ userIds: [...EVERYONE.toReversed(), 2] });
    const states = 'GUEST ACTIVE ACTIVE BANNED ACTIVE INACTIVE BOT ACTIVE BANNED'.split(' ');
    expect(members.map((member) => member.state)).toEqual(states.map((state) => `MEMBER_STATE_${state}`));
    expect(members.map((member) => member.bannedUntil)).toEqual([...Array(8).fill(0), UNTIL]);
    expect(members[2]).toEqual({
      ...{ userId: 3, username: 'bob', state: 'MEMBER_STATE_ACTIVE', bannedUntil: 0, email: '' },
      groups: [{ groupId: 2, name: 'REGISTERED' }],
    });
  });
});

test('bad requests are refused', async () => {
  const pdp = await engine({ mysqlUrl: board.url });
  await expect(collect(pdp.listReaders({ forumId: 0 }))).rejects.toThrow('forum_id must be at least 1');
  await expect(pdp.getMembers({ userIds: Array(10_001).fill(2) })).rejects.toThrow('the limit is 10000');
});

test('an address needs the flag and a grant, and reaches no export', async () => {
  const own = await createWebBoard("UPDATE phpbb_users SET user_email = CONCAT('member', user_id, '@example.org');\n");
  const [, permissions, visitors] = sqlBlocksOf('databases.md');
  const { url } = await accountWith(own, permissions + visitors);
  const emailOf = async (options) => (await (await engine(options)).getMembers({ userIds: [2] })).members[0].email;
  expect(await emailOf({ mysqlUrl: url })).toBe('');
  await expect(emailOf({ mysqlUrl: url, shareEmail: true })).rejects.toThrow('phpbb_users (user_email)');
  expect(await emailOf({ mysqlUrl: own.url, shareEmail: true })).toBe('member2@example.org');

  const pdp = await engine({ mysqlUrl: own.url, shareEmail: true });
  const identify = async (name) =>
    pdp.identify({ visitor: { cookie: (await own.signIn(name)).cookie, ip: '127.0.0.1', userAgent: 'Browser' } });
  const identities = [await identify('alice'), await identify('banned'), await pdp.identify({ visitor: {} })];
  expect(identities.map((identity) => identity.email)).toEqual(['member2@example.org', '', '']);
  expect(readFileSync(await exportOf(own, '--private'), 'utf8')).not.toContain('@example.org');
});
