// A service beside the board, explained in docs/guide.md. Run `npm start` first, then: node examples/service.mjs
import { createServer } from 'node:http';
import { connect, visitorFromRequest } from 'phpbb-pdp';

const pdp = connect({ address: process.env.PDP_SERVER ?? '127.0.0.1:50051', token: process.env.PDP_TOKEN });

// The ids of some topics, from your own store.
const TRENDING = [1, 2, 3, 4];

async function homePage(request) {
  const visitor = visitorFromRequest(request);
  const { outcome, userId, username } = await pdp.identify({ visitor });
  if (outcome !== 'OUTCOME_SIGNED_IN') return [401, 'Sign in on the board.'];

  const maySendMessages = await pdp.isAllowed({ userId, option: 'u_sendpm' });

  const items = TRENDING.map((id) => ({ kind: 'ITEM_KIND_TOPIC', id }));
  const { results } = await pdp.canView({ visitor, items });
  const topics = TRENDING.filter((_, i) => results[i].allowed);

  return [200, { username, maySendMessages, topics }];
}

const server = createServer(async (request, response) => {
  // An error is neither a yes nor a no, so it stops the page.
  const [status, body] = await homePage(request).catch((error) =>
    error.code === 'INVALID_ARGUMENT' ? [400, 'Your headers are too long.'] : [503, 'Please try again.'],
  );
  response.writeHead(status, { 'content-type': 'application/json', 'cache-control': 'no-store' });
  response.end(`${JSON.stringify(body)}\n`);
});

server.listen(process.env.PORT ?? 3000, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}/`));
