import { GLOBAL_SCOPE } from '../rules/permissions/rows';
import { LIMITS, NEGATION } from '../api/limits';
import { DescribeResponse, FindUsersResponse, Note } from '../api/messages';
import { NameResolver, noSuchOption } from '../rules/names/name-resolver';
import { chunksOf } from '../support/collections/chunks';
import { PdpError } from '../support/errors';
import { warn } from './output/output';

/** Names are a nicety: a cached answer still stands while MySQL, which has the names, is down. */
async function orElse<Value>(lookup: Promise<Value>, fallback: Value): Promise<Value> {
  try {
    return await lookup;
  } catch (error) {
    if (error instanceof PdpError && ['UNAVAILABLE', 'DEADLINE_EXCEEDED'].includes(error.code)) return fallback;
    throw error;
  }
}

/** Turns the names that people type into ids, and ids into names to print. */
export class BoardNames extends NameResolver {
  async userNames(ids: readonly number[]): Promise<Map<number, string>> {
    const names = new Map<number, string>();
    for (const userIds of chunksOf([...new Set(ids)], LIMITS.usersToFind)) {
      const { users } = await orElse(
        this.source.findUsers({ userIds, names: [], withStandings: false }),
        FindUsersResponse.create(),
      );
      for (const user of users) names.set(user.userId, user.name);
    }
    return names;
  }

  async forumNames(): Promise<Map<number, string>> {
    const { forums } = await this.describeIfPossible();
    return new Map([[GLOBAL_SCOPE, '(global)'], ...forums.map((forum) => [forum.forumId, forum.name] as const)]);
  }

  /** Such as: alice (user 3) holds f_post in General (forum 2). */
  async sentence(userId: number, option: string, forumId: number, allowed: boolean): Promise<string> {
    const [users, forums] = await Promise.all([this.userNames([userId]), this.forumNames()]);
    const label = (kind: string, id: number, name: string | undefined) =>
      name ? `${name} (${kind} ${id})` : `${kind} ${id}`;
    const holds = allowed !== option.startsWith(NEGATION) ? 'holds' : 'does not hold';
    const place = forumId === GLOBAL_SCOPE ? 'globally' : `in ${label('forum', forumId, forums.get(forumId))}`;
    return `${allowed ? 'allowed' : 'denied'}: ${label('user', userId, users.get(userId))} ${holds} ${plain(option)} ${place}`;
  }

  /** Says on standard error what is probably a slip in a question. */
  async warnAbout(note: Note, userId: number, option: string, forumId?: number): Promise<void> {
    if (note === Note.NOTE_UNKNOWN_USER) warn(`there is no user ${userId}`);
    const { options, forums } = await this.describeIfPossible();
    const known = options.find(({ name }) => name === plain(option));
    if (note === Note.NOTE_UNKNOWN_OPTION || (!known && options.length > 0))
      warn(
        noSuchOption(
          plain(option),
          options.map(({ name }) => name),
        ),
      );
    if (!known || forumId === undefined) return;
    if (forumId === GLOBAL_SCOPE && !known.isGlobal) warn(`${known.name} is set per forum, so name a forum`);
    if (forumId !== GLOBAL_SCOPE && !forums.some((forum) => forum.forumId === forumId))
      warn(`there is no forum ${forumId}`);
  }

  /** Refuses a name that the board lacks. Patterns pass. */
  async checkOptions(names: readonly string[]): Promise<void> {
    for (const name of names) if (!/^!|%/.test(name)) await this.checkOption(name);
  }

  private describeIfPossible(): Promise<DescribeResponse> {
    return orElse(this.describe(), DescribeResponse.create());
  }
}

function plain(option: string): string {
  return option.startsWith(NEGATION) ? option.slice(1) : option;
}
