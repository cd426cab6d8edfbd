// phpBB returns from its login form only to its own host, and appends the session's id. So it is sent to
// RETURN_PATH there, which the board's web server passes to `returnEndpoint`, and that leads on to the page.
import type { IncomingHttpHeaders } from 'node:http';
import { invalid } from '../../../support/errors';
import type { Endpoint } from '../endpoint';

const RETURN_PATH = '/phpbb-pdp/return';
/** Encoded, it must fit in the 4 kB that nginx has for an answer's headers. */
const LONGEST_PAGE = 2000;

/** The page that the proxy was asked for, if it is on one of the sites. Its origin is never the request's own text. */
function wantedPage(headers: IncomingHttpHeaders, sites: readonly string[]): string | undefined {
  const { 'x-forwarded-host': host, 'x-forwarded-uri': uri } = headers;
  if (typeof host !== 'string' || typeof uri !== 'string') return undefined;
  // X-Forwarded-Proto is no guide: behind a load balancer that ends TLS, it says http.
  const site = sites.find((origin) => new URL(origin).host === host.toLowerCase());
  if (site === undefined) return undefined;
  return uri.startsWith('/') && site.length + uri.length <= LONGEST_PAGE ? site + uri : `${site}/`;
}

/** Where a guest signs in. */
export function signInUrl(loginUrl: string, headers: IncomingHttpHeaders, sites: readonly string[]): string {
  const page = wantedPage(headers, sites);
  if (page === undefined) return loginUrl;
  // phpBB refuses or rewrites a target with ";", "../" or "sid=", and base64url has none of them.
  const encoded = Buffer.from(page, 'latin1').toString('base64url');
  const url = new URL(loginUrl);
  url.searchParams.set('redirect', `${RETURN_PATH}?to=${encoded}`);
  return url.href;
}

/** Anyone can write such a link, so the page is tested again, in the very form that the browser gets. */
export function returnEndpoint(sites: readonly string[]): Endpoint {
  return {
    method: 'GET',
    path: '/return',
    callers: 'proxy',
    refuse: (exchange, refusal) => exchange.refuseInText(refusal),
    answer(exchange) {
      const [, query] = (exchange.request.url ?? '').split('?');
      const text = Buffer.from(new URLSearchParams(query).get('to') ?? '', 'base64url').toString();
      const page = URL.canParse(text) ? new URL(text).href : '';
      if (!sites.some((origin) => page.startsWith(`${origin}/`))) {
        throw invalid('this link does not lead to a site in --return-to');
      }
      exchange.send(302, ['location', page]);
    },
  };
}
