// The reasons, and the answers for other versions of phpBB, are model-labelled: none was recorded.
const { readFileSync } = require('node:fs');
const { action } = require('../../harness/boards/actions');
const { boardFile } = require('../../harness/boards/boards');
const { createRecordedBoard, exportOf } = require('../../harness/boards/recorded');
const { item, setConfig } = require('../../harness/boards/visitors');
const { engine } = require('../../harness/product/pdp');
const { accountWith, sqlBlocksOf } = require('../../harness/servers/accounts');

const USERS = { guest: 1, warden: 7, mover: 8, bot: 9, newcomer: 12, author: 17, plain: 20 };
const ITEMS = ['message', 'profile', 'post'];

/** Such as "allowed", "POLL_ENDED" or "MISSING_OPTION f_read". */
async function answer(pdp, user, kind, id, toForumId) {
  const userId = USERS[user];
  const { results } = await (ITEMS.includes(kind)
    ? pdp.canView({ userId, items: [item(kind, id)] })
    : pdp.canDo({ userId, actions: [{ ...action(kind, id), toForumId }] }));
  return results[0].allowed ? 'allowed' : `${results[0].reason.replace('REASON_', '')} ${results[0].option}`.trim();
}

const lacking = (text) => ({ code: 'UNAVAILABLE', message: expect.stringContaining(text) });

let board, pdp;
beforeAll(async () => {
  board = await createRecordedBoard('more-actions');
  pdp = await engine({ mysqlUrl: board.url });
});

test.each([
  ['bot', 'quote', 8, 'BOT'],
  ['guest', 'lock', 9, 'GUEST'],
  ['guest', 'message', 999, 'GUEST'],
  ['plain', 'vote', 6, 'NO_POLL'],
  ['plain', 'vote', 9, 'TOPIC_LOCKED'],
  ['plain', 'vote', 14, 'POLL_ENDED'],
  ['warden', 'vote', 23, 'ALREADY_VOTED'],
  ['warden', 'lock', 9, 'TOPIC_LOCKED'],
  ['warden', 'lock', 3, 'SHADOW_TOPIC'],
  ['warden', 'unlock', 14, 'NOT_LOCKED'],
  ['warden', 'approve', 9, 'NOT_AWAITING_APPROVAL'],
  ['plain', 'send_message', 11, 'RECIPIENT_OPTED_OUT'],
  ['plain', 'send_message', 15, 'RECIPIENT_UNREACHABLE'],
  ['plain', 'send_message', 0, 'NOT_FOUND'],
  ['plain', 'message', 2, 'PRIVATE'],
  ['newcomer', 'message', 3, 'MESSAGE_HELD'],
  ['author', 'message', 12, 'MESSAGE_WITHDRAWN'],
  ['plain', 'profile', 13, 'PROFILE_HIDDEN'],
])('%s, %s %i: %s', async (user, kind, id, expected) => {
  expect(await answer(pdp, user, kind, id)).toBe(expected);
});

test.each([
  [0, 'DESTINATION_NOT_FOUND'],
  [2, 'DESTINATION_UNFIT'],
  [6, 'DESTINATION_UNFIT'],
])('a move to forum %i: %s', async (toForumId, expected) => {
  expect(await answer(pdp, 'warden', 'move', 9, toForumId)).toBe(expected);
});

test('of a post that is hidden from someone, no refusal tells more than that', async () => {
  const hiding = /^(MISSING_OPTION f_read|FORUM_PASSWORD|AWAITING_APPROVAL|SOFT_DELETED|NOT_FOUND)$/;
  const posts = await board.query('SELECT post_id id FROM phpbb_posts');
  let hidden = 0;
  for (const user of ['newcomer', 'author', 'plain']) {
    for (const { id } of posts) {
      if ((await answer(pdp, user, 'post', id)) === 'allowed') continue;
      hidden++;
      for (const kind of ['quote', 'report', 'approve']) expect(await answer(pdp, user, kind, id)).toMatch(hiding);
    }
  }
  expect(hidden).toBeGreaterThan(10);
});

test('an account with the grants of 0.3.0 fails only the kinds that need more, even in calls made at once', async () => {
  const [, permissions, visitors, ...later] = sqlBlocksOf('databases.md');
  const further = later.find((block) => block.includes('poll_votes'));
  const old = await engine({ mysqlUrl: (await accountWith(board, permissions + visitors)).url });
  const [vote, profile, ...others] = await Promise.allSettled([
    answer(old, 'plain', 'vote', 14),
    answer(old, 'plain', 'profile', 7),
    answer(old, 'plain', 'reply', 14),
    answer(old, 'plain', 'quote', 8),
    answer(old, 'plain', 'message', 1),
  ]);
  expect(vote.reason).toMatchObject(lacking('GRANT SELECT on phpbb_poll_votes'));
  expect(profile.reason).toMatchObject(lacking('GRANT SELECT on phpbb_users (user_inactive_reason)'));
  expect(others.map((other) => other.status)).toEqual(Array(3).fill('fulfilled'));

  const granted = await engine({ mysqlUrl: (await accountWith(board, permissions + visitors + further)).url });
  expect(await answer(granted, 'warden', 'vote', 23)).toBe('ALREADY_VOTED');
  expect(await answer(granted, 'plain', 'send_message', 7)).toBe('allowed');
});

test('an export leaves out who wrote to whom and who voted, and then fails those kinds clearly', async () => {
  const path = await exportOf(board);
  expect(Object.keys(JSON.parse(readFileSync(path, 'utf8')).visitors)).not.toEqual(expect.arrayContaining(['votes']));
  expect(readFileSync(path, 'utf8')).not.toContain('"messages": [');
  const file = await engine({ boardFile: path });
  await expect(answer(file, 'plain', 'vote', 14)).rejects.toMatchObject(lacking('--content --private'));
  await expect(answer(file, 'plain', 'message', 1)).rejects.toMatchObject(lacking('--content --private'));
  expect(await answer(file, 'plain', 'send_message', 11)).toBe('RECIPIENT_OPTED_OUT');
});

test('a file of version 3 fails the kinds whose columns it lacks', async () => {
  const file = await engine({ boardFile: boardFile('actions/board.v3.json') });
  await expect(answer(file, 'warden', 'report', 1)).rejects.toMatchObject(lacking('export the board again'));
  await expect(file.getForumTree({ userId: 4 })).rejects.toMatchObject(lacking('export the board again'));
});

test("on phpBB 4, a ban of the recipient's address stops a message, unless they are a founder", async () => {
  const { url } = await createRecordedBoard(
    'more-actions',
    `${setConfig('version', '4.0.0-a1')}
     CREATE TABLE phpbb_bans (ban_mode VARCHAR(255), ban_item VARCHAR(255), ban_end INT UNSIGNED);
     UPDATE phpbb_users SET user_email = 'banned@example.org' WHERE user_id IN (2, 7);
     INSERT INTO phpbb_bans VALUES ('email', 'banned@example.org', 0);\n`,
  );
  const newest = await engine({ mysqlUrl: url });
  const answers = await Promise.all([7, 2, 8].map((id) => answer(newest, 'plain', 'send_message', id)));
  expect(answers).toEqual(['RECIPIENT_UNREACHABLE', 'allowed', 'allowed']);
});
