// usage: read-list.js ADDRESS REQUEST PAUSE_MS. With a pause it is a slow reader, and gives up after a while.
// A request with a forumId is for ListReaders, and any other for GetList.
const { setTimeout: sleep } = require('node:timers/promises');
const { connect } = require('..');

const SLOW_READ_SECONDS = 15;

async function main(address, request, pauseMs) {
  const pdp = connect({ address });
  await pdp.check({ userId: 1, option: 'f_read' });
  const startedAt = performance.now();
  const seconds = () => (performance.now() - startedAt) / 1000;
  let users = 0;
  const asked = JSON.parse(request);
  for await (const entry of asked.forumId ? pdp.listReaders(asked) : pdp.getList(asked)) {
    users += asked.forumId ? 1 : entry.userIds.length;
    if (pauseMs === '0') continue;
    await sleep(Number(pauseMs));
    if (seconds() > SLOW_READ_SECONDS) break;
  }
  console.log(JSON.stringify({ users, seconds: seconds() }));
  await pdp.close();
}

main(...process.argv.slice(2));
