import type { UserRows } from '../acl/rows';
import type { Rules } from '../acl/rules';
import { unavailable } from '../support/errors';
import type { Sources } from './handlers';

const ATTEMPTS = 4;

/**
 * What `read` gives, with rules that held all the while: new memberships must not be judged under old grants.
 * It is given the rows of `userIds`, which are read together with the rules.
 */
export async function withSteadyRules<Rows>(
  { cache }: Sources,
  read: (users: readonly UserRows[]) => Promise<Rows>,
  userIds: readonly number[] = [],
): Promise<[Rules, Rows]> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const { edition, users } = await cache.readWithRules(userIds);
    const rows = await read(users);
    if ((await cache.currentEdition()) === edition) return [edition.rules, rows];
  }
  throw unavailable("the board's permissions kept changing while they were read; ask again");
}
