// Signs members in and out from a site beside the board, under the board's cookie domain. It needs a live board:
//   phpbb-pdp serve --phpbb-config config.php --allow-sessions
//   node examples/sign-in.mjs
//   curl -i -H 'content-type: application/json' -d '{"username": "alice", "password": "..."}' 127.0.0.1:3000/login
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { connect, visitorFromRequest } from 'phpbb-pdp';

const pdp = connect({ address: process.env.PDP_SERVER ?? '127.0.0.1:50051', token: process.env.PDP_TOKEN });

const MAX_BODY_BYTES = 8192;
const REFUSALS = {
  LOGIN_OUTCOME_WRONG_PASSWORD: 'The name or the password is wrong.',
  LOGIN_OUTCOME_UNKNOWN_USER: 'The name or the password is wrong.',
  LOGIN_OUTCOME_TOO_MANY_ATTEMPTS: 'Too many attempts. Sign in on the board, which will ask for a captcha.',
};

async function answer(request) {
  const visitor = visitorFromRequest(request);
  if (request.method === 'GET') {
    const { outcome, username } = await pdp.identify({ visitor });
    return outcome === 'OUTCOME_SIGNED_IN' ? [200, `Hello, ${username}.`] : [401, 'You are not signed in.'];
  }

  // A form on another site cannot send this type, so it cannot sign a visitor in or out.
  if (request.headers['content-type'] !== 'application/json') return [415, 'Send JSON.'];
  if (request.url === '/logout') return [200, 'Signed out.', (await pdp.logout({ visitor })).setCookies];

  if (!(Number(request.headers['content-length']) <= MAX_BODY_BYTES)) return [413, 'Send a short body.'];
  // The parser's error would quote the password.
  const { username, password, remember } = (await json(request).catch(() => null)) ?? {};
  const { outcome, setCookies } = await pdp.login({ username, password, remember, visitor });
  if (outcome === 'LOGIN_OUTCOME_SIGNED_IN') return [200, 'Signed in.', setCookies];
  return [401, REFUSALS[outcome] ?? 'You cannot sign in here. The board will say why.'];
}

const server = createServer(async (request, response) => {
  const [status, text, setCookies = []] = await answer(request).catch((error) =>
    error.code === 'INVALID_ARGUMENT' ? [400, error.message] : [503, 'Please try again.'],
  );
  response.writeHead(status, { 'content-type': 'text/plain', 'cache-control': 'no-store', 'set-cookie': setCookies });
  response.end(`${text}\n`);
});

server.listen(process.env.PORT ?? 3000, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}/`));
