const { readBoardText } = require('../../test/harness/boards/boards');
const { VISITOR_SCHEMA } = require('../../test/harness/boards/visitors');
const { alternate, median, whole } = require('../statistics');
const { addVisitorRows } = require('../visitor-rows');
const { readList } = require('./lists');

async function millisecondsOf(work, times) {
  const all = [];
  while (all.length < times) {
    const startedAt = performance.now();
    await work();
    all.push(performance.now() - startedAt);
  }
  return median(all);
}

/** With the columns that a list shows, and the index that phpBB has for it. */
const FOR_LISTS = `
  ALTER TABLE phpbb_topics ADD topic_title VARCHAR(255) NOT NULL DEFAULT 'A topic with a title of the usual length',
    ADD topic_last_post_time INT UNSIGNED NOT NULL DEFAULT 0, ADD KEY (forum_id, topic_last_post_time, topic_moved_id);
  UPDATE phpbb_topics SET topic_last_post_time = topic_id * 7919 % 1000003;
  ANALYZE TABLE phpbb_topics`;

/** On `large`, with a million posts. */
async function measureFilter({ large }, report) {
  await addVisitorRows(large);
  await large.board.query(readBoardText('listings/schema.sql') + FOR_LISTS);
  const { openForum, steadyUserIds } = large.oracle;
  const server = await large.startReplica('--max-lag', '60s');
  const {
    userIds: [userId],
  } = await server.pdp.filterViewers({
    item: { kind: 'ITEM_KIND_TOPIC', id: 1 },
    userIds: steadyUserIds.slice(0, 100),
  });

  const page = (condition) => async () => {
    const [rows] = await large.board.pool.query(`SELECT t.* FROM phpbb_topics t
      WHERE t.forum_id = ${openForum} AND ${condition} ORDER BY t.topic_last_post_time DESC LIMIT 25`);
    if (rows.length !== 25) throw new Error(`a page has ${rows.length} topics`);
  };
  for (const kind of ['TITLES', 'TOPICS']) {
    const { sql } = await server.pdp.getFilter({ userId, kind: `FILTER_KIND_${kind}`, alias: 't' });
    const of = await alternate(7, {
      plain: () => millisecondsOf(page('TRUE'), 100),
      filtered: () => millisecondsOf(page(sql), 100),
    });
    const ratio = of(({ plain, filtered }) => filtered / plain);
    report.add(
      `A page of 25 topics under ${kind}`,
      `${of(({ filtered }) => filtered).toFixed(2)} ms, ${ratio.toFixed(2)}× the same without`,
    );
  }

  const calls = {
    GetFilter: () => server.pdp.getFilter({ userId, kind: 'FILTER_KIND_TITLES', alias: 't' }),
    GetForumTree: () => server.pdp.getForumTree({ userId }),
  };
  for (const [rpc, call] of Object.entries(calls)) {
    await millisecondsOf(call, 100);
    const before = await large.mysqlUse();
    const ms = await millisecondsOf(call, 500);
    report.add(
      `500 warm calls of ${rpc}`,
      `${ms.toFixed(2)} ms each; ${(await large.mysqlUse()).queries - before.queries} queries in all`,
    );
  }
  await server.kill();
}

async function measureReaders({ huge }, report) {
  await huge.board.query(
    `${VISITOR_SCHEMA} INSERT INTO phpbb_banlist (ban_userid) SELECT seq * 97 FROM seq_1_to_10000`,
  );
  const forumId = huge.oracle.openForum;
  const of = await alternate(5, {
    list: () => readList(huge, { options: ['f_read'], forumIds: [forumId] }),
    readers: () => readList(huge, { forumId }),
  });
  const ratio = of(({ list, readers }) => readers.seconds / list.seconds);
  report.add(
    `ListReaders of ${whole(of(({ readers }) => readers.users))} members on \`huge\``,
    `${of(({ readers }) => readers.seconds).toFixed(2)} s, ${ratio.toFixed(2)}× GetList`,
  );
}

module.exports = { measureFilter, measureReaders };
