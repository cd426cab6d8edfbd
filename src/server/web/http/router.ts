import { invalid } from '../../../support/errors';
import type { Endpoint } from '../endpoint';

/** A client that takes this server for a proxy sends a whole URL. */
const URL_PARTS = /^(?:https?:\/\/[^/?#]*)?([^?#]*)/;

const BAD_URL: Endpoint = {
  method: 'any',
  path: '/*',
  callers: 'anyone',
  answer() {
    throw invalid('the URL is not valid');
  },
};

/** Finds a URL's endpoint. A path that ends in `*` takes whatever starts like it, unless a longer one fits too. */
export function router(endpoints: readonly Endpoint[]): (url: string) => Endpoint {
  const byPath = new Map(endpoints.map((endpoint) => [endpoint.path, endpoint]));
  const wildcards = endpoints.filter(({ path }) => path.endsWith('*')).sort((a, b) => b.path.length - a.path.length);

  function find(url: string): Endpoint | undefined {
    const path = decodeURI(URL_PARTS.exec(url)?.[1] ?? '');
    return byPath.get(path) ?? wildcards.find((endpoint) => path.startsWith(endpoint.path.slice(0, -1)));
  }

  return (url) => {
    try {
      return byPath.get(url) ?? find(url) ?? BAD_URL;
    } catch {
      return BAD_URL;
    }
  };
}
