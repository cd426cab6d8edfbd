// Keeps a copy of who may read a forum, and prints it whenever it changes: node examples/forum-readers.mjs FORUM_ID
import { connect } from 'phpbb-pdp';

const pdp = connect({
  address: (process.env.PDP_SERVER ?? '127.0.0.1:50051').split(','),
  token: process.env.PDP_TOKEN,
});
const forumId = Number(process.argv[2] ?? 2);
let copy;

async function refresh() {
  const readers = [];
  for await (const userId of pdp.listReaders({ forumId })) readers.push(userId);
  if (String(readers) !== String(copy)) console.log(JSON.stringify((copy = readers)));
}

// A refresh may meet a change that is undone before Watch sees it, so each is repeated at the next heartbeat.
let refreshesDue = 2;
for await (const { userIds, everyone } of pdp.watch({ members: true })) {
  if (everyone || userIds.length > 0) refreshesDue = 2;
  try {
    if (refreshesDue > 0) await refresh().then(() => refreshesDue--);
  } catch (error) {
    if (error.code !== 'UNAVAILABLE') throw error;
  }
}
