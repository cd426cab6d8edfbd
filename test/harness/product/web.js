const { randomBytes } = require('node:crypto');
const { once } = require('node:events');
const http = require('node:http');
const https = require('node:https');
const { createInterface } = require('node:readline');
const { buffer } = require('node:stream/consumers');
const { createBoard, readBoardText } = require('../boards/boards');
const { onCleanup } = require('../cleanup');
const { RPCS, startServer } = require('./pdp');

/** Sends exactly the path and headers that it is given, which `fetch` does not. `json` is the body as a value. */
function send(url, path, { json, body = json === undefined ? undefined : JSON.stringify(json), ...options } = {}) {
  const headers = { ...(body !== undefined && { 'content-type': 'application/json' }), ...options.headers };
  const method = options.method ?? (body === undefined ? 'GET' : 'POST');
  return new Promise((resolve, reject) => {
    const request = (url.startsWith('https') ? https : http).request(url, { ...options, path, method, headers });
    request.on('error', reject).end(body === undefined ? undefined : Buffer.from(body));
    request.on('response', (response) => readAnswer(response).then(resolve, reject));
  });
}

async function readAnswer(response) {
  const { statusCode: status, headers } = response;
  const text = (await buffer(response)).toString();
  const isJson = headers['content-type'] === 'application/json' && text !== '';
  const isLines = headers['content-type'] === 'application/x-ndjson';
  const lines = isLines ? text.split('\n').slice(0, -1).map(JSON.parse) : undefined;
  return { status, headers, text, json: isJson ? JSON.parse(text) : undefined, lines };
}

/** Starts a stream, and reads it only as far as `next` is called. After the last line that gives undefined. */
async function openStream(url, path, json, headers) {
  const request = http.request(url + path, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
  });
  onCleanup(() => request.destroy());
  const [response] = await once(request.end(JSON.stringify(json)), 'response');
  let lines;
  return {
    status: response.statusCode,
    close: () => request.destroy(),
    async next() {
      lines ??= createInterface(response)[Symbol.asyncIterator]();
      const { value } = await lines.next();
      return value && JSON.parse(value);
    },
  };
}

/** `startServer` with a web port. `tls` holds a client's `ca`, `cert` and `key`, and `token` goes with every request. */
async function startWebServer(flags, { tls, token, ...options } = {}) {
  const server = await startServer(['--web-listen', '127.0.0.1:0', ...flags], options);
  const { webAddress } = server.logs().find((line) => line.msg === 'listening');
  const url = `${tls ? 'https' : 'http'}://${webAddress}`;
  const authorization = token && { authorization: `Bearer ${token}` };

  const web = (path, own = {}) => send(url, path, { ...tls, ...own, headers: { ...authorization, ...own.headers } });
  const rpc = (name, json = {}, own = {}) => web(RPCS[name].path, { json, ...own });
  const stream = (name, json = {}) => openStream(url, RPCS[name].path, json, authorization);
  return Object.assign(server, { url, webAddress, webPort: Number(webAddress.split(':')[1]), web, rpc, stream });
}

const USERS = { alice: 2, bob: 3, banned: 4, zoe: 5 };

/** The board of web-board.sql. `signIn` resolves to the headers that the user's browser would then send. */
async function createWebBoard(moreSql = '') {
  const tables = ['visitors/schema.sql', 'actions/schema.sql', 'web-board.sql'].map(readBoardText).join('');
  const board = await createBoard(tables + moreSql);
  return Object.assign(board, {
    async signIn(name, ip = '127.0.0.1') {
      const id = randomBytes(16).toString('hex');
      await board.query(
        `INSERT INTO phpbb_sessions (session_id, session_user_id, session_time, session_ip, session_browser)
         VALUES (?, ?, UNIX_TIMESTAMP(), ?, 'Browser')`,
        [id, USERS[name], ip],
      );
      return { cookie: `board_u=${USERS[name]}; board_sid=${id}`, 'user-agent': 'Browser' };
    },
    signOut: ({ cookie }) => board.query('DELETE FROM phpbb_sessions WHERE session_id = ?', [cookie.slice(-32)]),
  });
}

module.exports = { createWebBoard, readAnswer, send, startWebServer };
