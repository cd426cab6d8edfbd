const { item } = require('../../test/harness/boards/visitors');
const { sleep } = require('../../test/harness/processes');
const { median, whole } = require('../statistics');
const { POSTS, SESSIONS, addVisitorRows, visitorWith } = require('../visitor-rows');

const [CALLS, PAUSE_MS] = [250, 40];
const scattered = (n, count) => ((n * 7919) % count) + 1;

/** Everything that the server reads meanwhile is counted, its background work too. */
async function steadily(stage, ask) {
  const [before, times] = [await stage.mysqlUse(), []];
  for (let n = 1, start = performance.now(); n <= CALLS; n++) {
    const askedAt = performance.now();
    await ask(n);
    times.push(performance.now() - askedAt);
    await sleep(Math.max(0, start + n * PAUSE_MS - performance.now()));
  }
  return { rows: ((await stage.mysqlUse()).rows - before.rows) / CALLS, ms: median(times) };
}

async function compare(stage, what, askAbout, report) {
  const { server } = await stage.servedBy(
    `cold ${what}`.replaceAll(' ', '-'),
    {},
    stage.board.urlAs(`${stage.name}:x`),
  );
  await askAbout(server.pdp, 0);
  const known = await steadily(stage, () => askAbout(server.pdp, 0));
  const cold = await steadily(stage, (n) => askAbout(server.pdp, n));
  await server.kill();
  report.add(
    `25 calls/s on \`${stage.name}\`, each about ${what}`,
    `${whole(cold.rows)} rows a call, ${(cold.rows / known.rows).toFixed(2)}× one known; ${cold.ms.toFixed(2)} ms against ${known.ms.toFixed(2)}`,
  );
}

/** Calls that each meet a row for the first time, against the same calls about one row. */
async function measureColdRows({ large, huge }, report) {
  await addVisitorRows(large);
  // Until the stages' own servers have gone quiet.
  await sleep(11_000);
  const post = (pdp, n) => pdp.canView({ visitor: visitorWith(1, 0), items: [item('post', scattered(n, POSTS))] });
  const session = (pdp, n) => pdp.identify({ visitor: visitorWith(scattered(n, SESSIONS), 0) });
  await compare(large, 'an old post', post, report);
  await compare(large, 'an old session', session, report);
  for (const stage of [large, huge]) {
    const { userIds, openForum: forumId } = stage.oracle;
    const user = (pdp, n) =>
      pdp.check({ userId: userIds[scattered(n, userIds.length) - 1], option: 'f_read', forumId });
    await compare(stage, 'a user', user, report);
  }
}

module.exports = { measureColdRows };
