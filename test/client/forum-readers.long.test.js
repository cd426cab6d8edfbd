const { join } = require('node:path');
const { createBoard, generatedBoard } = require('../harness/boards/boards');
const { BINLOG, startDatabase } = require('../harness/servers/database');
const { VISITOR_SCHEMA } = require('../harness/boards/visitors');
const { modelOf } = require('../harness/boards/model');
const { ROOT, startServer } = require('../harness/product/pdp');
const { eventually, freePort, launch, restartable, sleep } = require('../harness/processes');
const { seededRandom } = require('../harness/random');
const { startRedis } = require('../harness/servers/redis');

test.each([[[]], [['--binlog']]])(
  "the example keeps a forum's readers right through random edits and restarts, with the flags %j",
  async (flags) => {
    const [mysql, redis] = await Promise.all([startDatabase(BINLOG), startRedis()]);
    const board = await createBoard(generatedBoard('tangled-1').sql + VISITOR_SCHEMA, { port: mysql.port });
    const { users, groups, forums, acl_options: options } = await board.dump();
    const forumId = forums[0].forum_id;
    const optionId = options.find((option) => option.auth_option === 'f_read').auth_option_id;

    const serve = ['--mysql-url', board.url, '--redis-url', redis.url, '--max-lag', '400ms', ...flags];
    const ports = [await freePort(), await freePort()];
    const replicas = await Promise.all(ports.map((port) => restartable(() => startServer(serve, { port }))));
    const env = { PDP_SERVER: ports.map((port) => `127.0.0.1:${port}`).join() };
    const example = launch(process.execPath, [join(ROOT, 'examples/forum-readers.mjs'), forumId], { env });

    const random = seededRandom(2, 'edits');
    const [user, group] = [() => random.pick(users).user_id, () => random.pick(groups).group_id];
    const edits = [
      () => `INSERT INTO phpbb_user_group VALUES (${group()}, ${user()}, 0, 0)`,
      () => `DELETE FROM phpbb_user_group WHERE user_id = ${user()} LIMIT 1`,
      () => `INSERT INTO phpbb_acl_users VALUES (${user()}, ${forumId}, ${optionId}, 0, ${random.pick([0, 1, 1])})`,
      () => `DELETE FROM phpbb_acl_users WHERE user_id = ${user()}`,
      () =>
        `INSERT INTO phpbb_banlist (ban_userid) SELECT user_id FROM phpbb_users WHERE user_id = ${user()} AND user_type = 0`,
      () => 'DELETE FROM phpbb_banlist LIMIT 1',
      () => `UPDATE phpbb_users SET user_type = 1 - user_type WHERE user_id = ${user()} AND user_type < 2`,
    ];
    const editRules = () =>
      board.query(`INSERT INTO phpbb_acl_groups VALUES (${group()}, ${forumId}, ${optionId}, 0, 1)`);
    async function edit() {
      for (let i = 0; i < 15; i++) await board.query(random.pick(edits)()).then(() => sleep(random.between(0, 60)));
    }
    async function restart(...servers) {
      await Promise.all(servers.map((server) => server.kill()));
      await edit();
      for (const server of servers) await server.start();
    }

    const copies = new Set();
    for (const disturb of [
      edit,
      editRules,
      () => restart(replicas[0]),
      () => restart(...replicas),
      () => restart(redis),
    ]) {
      await disturb();
      await edit();
      const model = modelOf(await board.dump());
      const active = await board.query(`SELECT user_id FROM phpbb_users
        WHERE user_type IN (0, 3) AND user_id <> 1 AND user_id NOT IN (SELECT ban_userid FROM phpbb_banlist)`);
      const readers = active.map((row) => row.user_id).filter((id) => model.check(id, 'f_read', forumId));
      const expected = JSON.stringify(readers.sort((a, b) => a - b));
      await eventually(
        () => expect([example.stdout.trim().split('\n').at(-1), example.stderr]).toEqual([expected, '']),
        30_000,
      );
      copies.add(expected);
    }
    // Otherwise a copy that missed a round could pass.
    expect(copies.size).toBe(5);
  },
  180_000,
);
