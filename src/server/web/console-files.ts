import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { extname, join, sep } from 'node:path';
import { packageFile } from '../../support/package-file';
import { quote } from '../../support/quote';
import type { Endpoint } from './endpoint';
import type { HeaderList } from './http/exchange';
import { HttpError } from './http/refusal';

const PAGE = '/index.html';
/** Each gets the one page, which shows the view that its URL names. */
const VIEWS = /^\/(?:(?:(?:users|forums)(?:\/[^/]+)?|findings|what-if)\/?)?$/;
const MEDIA_TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
};

/** For somebody who gets a refusal in place of the page, by its status. */
const ADVICE = new Map([
  [
    403,
    'Behind a proxy, start the server with --public-url and the address at which the console opens,\n' +
      'and with --read-tokens unless the proxy keeps strangers out.',
  ],
  [
    404,
    'A proxy that serves the console below a path must take that path off. In nginx, both paths end in a slash:\n' +
      'location /pdp/ { proxy_pass http://127.0.0.1:50080/; }',
  ],
]);

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join('; ');

const PAGE_HEADERS: HeaderList = Object.entries({
  'content-security-policy': POLICY,
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
}).flat();

interface File {
  readonly headers: HeaderList;
  readonly body: Buffer;
}

/** Read once, so that no part of a request ever becomes a path on disk. */
function readFiles(folder: string): Map<string, File> {
  const files = new Map<string, File>();
  for (const name of existsSync(folder) ? readdirSync(folder, { recursive: true, encoding: 'utf8' }) : []) {
    const mediaType = MEDIA_TYPES[extname(name)];
    if (mediaType === undefined) continue;
    const headers = ['content-type', mediaType, ...PAGE_HEADERS];
    files.set(`/${name.replaceAll(sep, '/')}`, { headers, body: readFileSync(join(folder, name)) });
  }
  return files;
}

/** The page names its files by relative paths, since a proxy may serve it below a path that the server never sees. */
function pageAt(path: string, page: File): File {
  const depth = path.split('/').length - 2;
  if (depth === 0) return page;
  return { ...page, body: Buffer.from(page.body.toString().replaceAll('"./', `"${'../'.repeat(depth)}`)) };
}

/** Takes every path that nothing else does. The console's files hold nothing of the board, so they need no token. */
export function consoleEndpoint(): Endpoint {
  const files = readFiles(packageFile('dist/console'));
  return {
    method: 'any',
    path: '/*',
    callers: 'anyone',
    answer(exchange) {
      const { method, url = '' } = exchange.request;
      const [path = ''] = url.split('?');
      const isView = VIEWS.test(path);
      const file = (method === 'GET' || method === 'HEAD') && files.get(isView ? PAGE : path);
      if (!file) throw new HttpError(404, 'UNIMPLEMENTED', `there is nothing at ${quote(path)}; see /openapi.json`);
      exchange.send(200, file.headers, (isView ? pageAt(path, file) : file).body);
    },
    refuse(exchange, { status, code, message }) {
      const isBrowser = exchange.request.headers.accept?.includes('text/html');
      const advice = ADVICE.get(status);
      if (isBrowser && advice) exchange.refuseInText({ status, message: `${message}\n\n${advice}` });
      else exchange.refuseInJson({ status, code, message });
    },
  };
}
