// Serves a board's index at /, and a page of a forum's topics at /?forum=ID, as the visitor would see them.
// It needs a server on a live board, and that board's database: BOARD_URL=mysql://... node examples/listing.mjs
import { createServer } from 'node:http';
import { createPool } from 'mysql2/promise';
import { connect, visitorFromRequest } from 'phpbb-pdp';

const pdp = connect({ address: process.env.PDP_SERVER ?? '127.0.0.1:50051', token: process.env.PDP_TOKEN });
const board = createPool(process.env.BOARD_URL);
const TOPICS = `${process.env.TABLE_PREFIX ?? 'phpbb_'}topics`;

async function index(visitor) {
  const { forums } = await pdp.getForumTree({ visitor });
  return forums.filter((forum) => forum.onIndex);
}

async function topics(visitor, forumId) {
  const { sql } = await pdp.getFilter({ visitor, kind: 'FILTER_KIND_TITLES', alias: 't' });
  const [rows] = await board.query(
    `SELECT t.topic_id, t.topic_title FROM ?? t WHERE t.forum_id = ? AND ${sql} ORDER BY t.topic_last_post_time DESC LIMIT 25`,
    [TOPICS, forumId],
  );
  return rows;
}

async function page(request) {
  const visitor = visitorFromRequest(request);
  const forum = new URL(request.url, 'http://localhost').searchParams.get('forum');
  return forum === null ? index(visitor) : topics(visitor, Number.parseInt(forum, 10) || -1);
}

const server = createServer(async (request, response) => {
  const [status, body] = await page(request).then(
    (list) => [200, list],
    () => [503, 'Please try again.'],
  );
  response.writeHead(status, { 'content-type': 'application/json', 'cache-control': 'no-store' });
  response.end(`${JSON.stringify(body)}\n`);
});

server.listen(process.env.PORT ?? 3000, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}/`));
