import { closest, distance } from 'fastest-levenshtein';
import { NEGATION } from '../acl/catalog';
import { GLOBAL_SCOPE } from '../acl/rows';
import { LIMITS, isId } from '../api/limits';
import { DescribeResponse, Note } from '../api/messages';
import type { Pdp } from '../client/pdp';
import { PdpError, invalid } from '../support/errors';
import { chunksOf } from '../support/chunks';
import { quote } from '../support/quote';
import { warn } from './output';

const NAME_PREFIX = 'name:';

function didYouMean(text: string, candidates: readonly string[]): string {
  if (candidates.length === 0) return '';
  const best = candidates.find((name) => name.endsWith(`_${text}`)) ?? closest(text.toLowerCase(), candidates);
  const isNear =
    best.endsWith(`_${text}`) || distance(text.toLowerCase(), best.toLowerCase()) <= Math.max(2, text.length / 3);
  return isNear ? `; did you mean ${quote(best)}?` : '';
}

function asId(text: string): number | undefined {
  if (!/^\d+$/.test(text)) return undefined;
  if (!isId(Number(text))) throw invalid(`${text} is too large for an id`);
  return Number(text);
}

const asName = (text: string): string => (text.startsWith(NAME_PREFIX) ? text.slice(NAME_PREFIX.length) : text);

/** Names are a nicety: a cached answer still stands while MySQL, which has the names, is down. */
async function orElse<Value>(lookup: Promise<Value>, fallback: Value): Promise<Value> {
  try {
    return await lookup;
  } catch (error) {
    if (error instanceof PdpError && ['UNAVAILABLE', 'DEADLINE_EXCEEDED'].includes(error.code)) return fallback;
    throw error;
  }
}

/** Turns the names that people type into ids, and back. */
export class BoardNames {
  private description: Promise<DescribeResponse> | undefined;

  constructor(private readonly pdp: Pdp) {}

  async userId(text: string): Promise<number> {
    const id = asId(text);
    if (id !== undefined) return id;
    const name = asName(text);
    const { users } = await this.pdp.findUsers({ names: [name] });
    const ids = users.map((user) => user.userId);
    return only('user', name, ids, []);
  }

  userIds(texts: readonly string[] = []): Promise<number[]> {
    return Promise.all(texts.map((text) => this.userId(text)));
  }

  async groupId(text: string): Promise<number> {
    return asId(text) ?? byName('group', text, (await this.describe()).groups, (group) => group.groupId);
  }

  async roleId(text: string): Promise<number> {
    return asId(text) ?? byName('role', text, (await this.describe()).roles, (role) => role.roleId);
  }

  async userNames(ids: readonly number[]): Promise<Map<number, string>> {
    const names = new Map<number, string>();
    for (const userIds of chunksOf([...new Set(ids)], LIMITS.usersToFind)) {
      const { users } = await orElse(this.pdp.findUsers({ userIds }), { users: [] });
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
      warn(await this.noSuchOption(plain(option)));
    if (!known || forumId === undefined) return;
    if (forumId === GLOBAL_SCOPE && !known.isGlobal) warn(`${known.name} is set per forum, so name a forum`);
    if (forumId !== GLOBAL_SCOPE && !forums.some((forum) => forum.forumId === forumId))
      warn(`there is no forum ${forumId}`);
  }

  /** Refuses a name that the board lacks. Patterns pass. */
  async checkOptions(names: readonly string[]): Promise<void> {
    const { options } = await this.describe();
    const unknown = names.find((name) => !/^!|%/.test(name) && !options.some((option) => option.name === name));
    if (unknown !== undefined) throw invalid(await this.noSuchOption(unknown));
  }

  private async noSuchOption(name: string): Promise<string> {
    const { options } = await this.describeIfPossible();
    return `there is no option ${quote(name)}${didYouMean(
      name,
      options.map((option) => option.name),
    )}`;
  }

  private describe(): Promise<DescribeResponse> {
    return (this.description ??= this.pdp.describe());
  }

  private describeIfPossible(): Promise<DescribeResponse> {
    return orElse(this.describe(), DescribeResponse.create());
  }
}

function plain(option: string): string {
  return option.startsWith(NEGATION) ? option.slice(1) : option;
}

function byName<Item extends { name: string }>(
  kind: string,
  text: string,
  items: Item[],
  idOf: (item: Item) => number,
) {
  const name = asName(text);
  const matches = items.filter((item) => item.name.toLowerCase() === name.toLowerCase());
  return only(
    kind,
    name,
    matches.map(idOf),
    items.map((item) => item.name),
  );
}

function only(kind: string, name: string, ids: readonly number[], candidates: readonly string[]): number {
  const [id] = ids;
  if (id === undefined) throw invalid(`there is no ${kind} named ${quote(name)}${didYouMean(name, candidates)}`);
  if (ids.length > 1) throw invalid(`${quote(name)} fits the ${kind}s ${ids.join(', ')}; give an id`);
  return id;
}
