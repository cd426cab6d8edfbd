// Greets whoever is signed in to the board. Run `npm start` first, then: node examples/greet.mjs
import { createServer } from 'node:http';
import { connect, visitorFromRequest } from 'phpbb-pdp';

const pdp = connect({ address: process.env.PDP_SERVER ?? '127.0.0.1:50051' });

async function answer(request) {
  // Behind a proxy, add its address: visitorFromRequest(request, { trustedProxies: ['10.0.0.5'] })
  const { outcome, username } = await pdp.identify({ visitor: visitorFromRequest(request) });
  if (outcome === 'OUTCOME_SIGNED_IN') return [200, `Hello, ${username}!`];
  if (outcome === 'OUTCOME_GUEST' || outcome === 'OUTCOME_BOT') return [200, 'Hello! Sign in on the board.'];
  return [403, 'The board is closed to you.'];
}

const server = createServer(async (request, response) => {
  const [status, text] = await answer(request).catch((error) =>
    error.code === 'INVALID_ARGUMENT' ? [400, 'Your headers are too long.'] : [503, 'Please try again.'],
  );
  response.writeHead(status, { 'content-type': 'text/plain; charset=utf-8', 'cache-control': 'no-store' });
  response.end(`${text}\n`);
});

server.listen(process.env.PORT ?? 3000, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}/`));
