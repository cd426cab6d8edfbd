const { createBoard, readBoardText } = require('../../harness/boards/boards');
const { eventually, sleep } = require('../../harness/processes');
const { collect, sharedRedis, startServer } = require('../../harness/product/pdp');
const { startWithLog } = require('../../harness/servers/database');

const TABLES = ['visitors/schema.sql', 'web-board.sql'].map(readBoardText).join('');

/** Gathers a stream's messages that are no heartbeats. */
async function follow(pdp, request) {
  const seen = { changes: [] };
  void (async () => {
    for await (const message of pdp.watch(request)) {
      seen.cursor = message.cursor;
      if (message.everyone || message.userIds.length > 0)
        seen.changes.push(message.everyone ? 'everyone' : message.userIds);
    }
  })();
  await eventually(() => expect(seen.cursor).toBeDefined());
  return seen;
}

test.each([[[]], [['--binlog']]])(
  'with the flags %j, a stream tells what changes readers and members',
  async (flags) => {
    const board = await createBoard(TABLES, { port: (await startWithLog('mariadb')).port });
    const serve = [
      '--mysql-url',
      board.url,
      '--redis-url',
      sharedRedis(),
      '--share-email',
      '--max-lag',
      '1s',
      ...flags,
    ];
    const [{ pdp }, other] = [await startServer(serve), await startServer(serve)];
    const [members, plain] = [await follow(pdp, { members: true }), await follow(pdp, {})];
    await sleep(1500);
    plain.changes.length = 0;

    for (const [sql, told, readers] of [
      ['INSERT INTO phpbb_banlist (ban_userid, ban_end) VALUES (3, UNIX_TIMESTAMP() + 3)', [3], [2, 5, 6]],
      ['DO 0', [3], [2, 3, 5, 6]],
      ['DELETE FROM phpbb_banlist WHERE ban_userid = 4', [4], [2, 3, 4, 5, 6]],
      ['UPDATE phpbb_users SET user_type = 1 WHERE user_id = 5', [5], [2, 3, 4, 6]],
      ["UPDATE phpbb_users SET username = 'Alice' WHERE user_id = 2", [2], [2, 3, 4, 6]],
      ["UPDATE phpbb_users SET user_email = 'new@example.org' WHERE user_id = 6", [6], [2, 3, 4, 6]],
      ["UPDATE phpbb_forums SET forum_password = 'hash' WHERE forum_id = 2", 'everyone', []],
    ]) {
      members.changes.length = 0;
      await board.query(sql);
      await eventually(() => expect([sql, members.changes]).toEqual([sql, [told]]), 8000);
      expect([sql, await collect(other.pdp.listReaders({ forumId: 2, userIds: [2, 3, 4, 5, 6] }))]).toEqual([
        sql,
        readers,
      ]);
    }
    expect(plain.changes).toEqual([]);

    // Another process cannot know what this one had told.
    const resumed = await follow(other.pdp, { members: true, cursor: members.cursor });
    await eventually(() => expect(resumed.changes).toEqual(['everyone']));
  },
);
