import type { Rules } from '../acl/rules';
import type { UsersUnderRules } from '../cache/rules-keeper';
import { unavailable } from '../support/errors';
import type { Sources } from './handlers';

const ATTEMPTS = 4;

/**
 * What `read` gives, with rules that held all the while: new memberships must not be judged under old grants.
 * It is given those rules, and the rows of `userIds`, which are read together with them.
 */
export async function withSteadyRules<Rows>(
  { cache }: Sources,
  read: (found: UsersUnderRules) => Promise<Rows>,
  userIds: readonly number[] = [],
): Promise<[Rules, Rows]> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const { edition, users } = await cache.readWithRules(userIds);
    const rows = await read({ edition, users });
    if ((await cache.currentEdition()) === edition) return [edition.rules, rows];
  }
  throw unavailable("the board's permissions kept changing while they were read; ask again");
}
