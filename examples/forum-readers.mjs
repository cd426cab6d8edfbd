// Keeps a copy of who may read a forum, and prints it whenever it changes: node examples/forum-readers.mjs FORUM_ID
import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from 'phpbb-pdp';

const pdp = connect({ address: (process.env.PDP_SERVER ?? '127.0.0.1:50051').split(',') });
const forumId = Number(process.argv[2] ?? 2);
const readers = new Set();
let printed;

/** No ids means everyone. */
async function refresh(userIds) {
  const found = [];
  try {
    for await (const entry of pdp.getList({ userIds, options: ['f_read'], forumIds: [forumId] })) {
      found.push(entry.userIds);
    }
  } catch (error) {
    if (error.code !== 'UNAVAILABLE') throw error;
    return sleep(500).then(() => refresh(userIds));
  }
  if (userIds.length === 0) readers.clear();
  for (const userId of userIds) readers.delete(userId);
  for (const userId of found.flat()) readers.add(userId);

  const line = JSON.stringify([...readers].sort((a, b) => a - b));
  if (line !== printed) console.log((printed = line));
}

// Without --binlog, a change that is undone between two scans is not reported, though a refresh may have met it.
// So whoever was refreshed is looked at once more, at the next heartbeat.
let unsettled = [];
let isFirst = true;

for await (const { userIds, everyone } of pdp.watch()) {
  if (isFirst || everyone || userIds.length > 1000) {
    await refresh([]);
    unsettled = [[]];
  } else if (userIds.length > 0) {
    await refresh(userIds);
    unsettled = unsettled.length < 100 ? [...unsettled, userIds] : [[]];
  } else {
    for (const ids of unsettled.splice(0)) await refresh(ids);
  }
  isFirst = false;
}
