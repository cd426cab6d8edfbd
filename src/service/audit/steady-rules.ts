import type { RulesVersion } from '../../cache/permissions/rules-cache';
import { unavailable } from '../../support/errors';
import type { Sources } from '../handlers';

const ATTEMPTS = 4;

/** What `read` gives under rules that held all the while: new memberships must not be judged under old grants. */
export async function withSteadyRules<Result>(
  { cache }: Sources,
  read: (version: RulesVersion) => Promise<Result>,
): Promise<Result> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const version = await cache.currentRules();
    const result = await read(version);
    if ((await cache.currentRules()) === version) return result;
  }
  throw unavailable("the board's permissions kept changing while they were read; ask again");
}
