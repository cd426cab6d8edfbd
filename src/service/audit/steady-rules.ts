import type { Edition } from '../../cache/edition';
import { unavailable } from '../../support/errors';
import type { Sources } from '../handlers';

const ATTEMPTS = 4;

/** What `read` gives under rules that held all the while: new memberships must not be judged under old grants. */
export async function withSteadyRules<Result>(
  { cache }: Sources,
  read: (edition: Edition) => Promise<Result>,
): Promise<Result> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const edition = await cache.currentEdition();
    const result = await read(edition);
    if ((await cache.currentEdition()) === edition) return result;
  }
  throw unavailable("the board's permissions kept changing while they were read; ask again");
}
