import { GLOBAL_SCOPE } from '../permissions/rows';
import { isId } from '../../api/limits';
import type { DescribeResponse, FindUsersRequest, FindUsersResponse } from '../../api/messages';
import { invalid } from '../../support/errors';
import { quote } from '../../support/quote';
import { bothNames, displayName } from './display-names';
import { forumPaths } from './forum-paths';
import { didYouMean, matching } from './matching';

const NAME_PREFIX = 'name:';
const CANDIDATES_LISTED = 10;

export type NameKind = 'user' | 'group' | 'role' | 'forum';

/** A `Pdp` is one. */
export interface NameSource {
  describe(): Promise<DescribeResponse>;
  findUsers(request: Pick<FindUsersRequest, 'userIds' | 'names' | 'withStandings'>): Promise<FindUsersResponse>;
}

export interface Candidate {
  readonly id: number;
  /** Tells it from others of the same name. */
  readonly label: string;
  readonly names: readonly string[];
}

/**
 * Turns what people type into ids. Digits are an id and anything else is a name; "name:" in front forces a name.
 * An unknown or ambiguous name is an INVALID_ARGUMENT. It reads the board's description once, so keep it briefly.
 */
export class NameResolver {
  private description: Promise<DescribeResponse> | undefined;
  private candidates: Record<Exclude<NameKind, 'user'>, Candidate[]> | undefined;

  constructor(protected readonly source: NameSource) {}

  describe(): Promise<DescribeResponse> {
    return (this.description ??= this.source.describe());
  }

  /** An id passes unchecked, since rows can outlive what they name. */
  async id(kind: NameKind, text: string): Promise<number> {
    if (isDigits(text)) return toId(text);
    const name = text.startsWith(NAME_PREFIX) ? text.slice(NAME_PREFIX.length) : text;
    if (name.trim() === '') throw invalid(`a ${kind}'s name or id is empty`);

    const [match, ...others] = await this.named(kind, name);
    if (match && others.length === 0) return match.id;
    if (match) throw invalid(`${quote(name)} fits several ${kind}s; give an id: ${listOf([match, ...others])}`);
    const known = kind === 'user' ? [] : (await this.all(kind)).flatMap((candidate) => candidate.names);
    throw invalid(`there is no ${kind} named ${quote(name)}${didYouMean(name, known)}`);
  }

  /** As `id`, but an id must exist too. Forum 0, the global scope, does. */
  async existingId(kind: NameKind, text: string): Promise<number> {
    const id = await this.id(kind, text);
    if (isDigits(text)) await this.checkExists(kind, id);
    return id;
  }

  /** Each text is one item, or several with commas. No id comes twice. */
  async ids(kind: NameKind, texts: readonly string[] = []): Promise<number[]> {
    const ids = new Set<number>();
    for (const text of texts) {
      for (const item of await this.itemsOf(kind, text)) ids.add(await this.id(kind, item));
    }
    return [...ids];
  }

  async existingIds(kind: NameKind, texts: readonly string[] = []): Promise<number[]> {
    const ids = await this.ids(kind, texts);
    for (const id of ids) await this.checkExists(kind, id);
    return ids;
  }

  async exists(kind: NameKind, id: number): Promise<boolean> {
    if (kind === 'user') return (await this.users([id], [])).length > 0;
    if (kind === 'forum' && id === GLOBAL_SCOPE) return true;
    return (await this.all(kind)).some((candidate) => candidate.id === id);
  }

  /** Everything that goes by this name. */
  async named(kind: NameKind, name: string): Promise<Candidate[]> {
    if (kind === 'user') return this.users([], [name]);
    return matching(name, await this.all(kind), (candidate) => candidate.names);
  }

  /** Refuses an option that the board lacks. */
  async checkOption(name: string): Promise<void> {
    const known = (await this.describe()).options.map((option) => option.name);
    if (!known.includes(name)) throw invalid(noSuchOption(name, known));
  }

  private async checkExists(kind: NameKind, id: number): Promise<void> {
    if (await this.exists(kind, id)) return;
    const isName = (await this.named(kind, String(id))).length > 0;
    throw invalid(`there is no ${kind} ${id}${isName ? `; write ${NAME_PREFIX}${id} for the one of that name` : ''}`);
  }

  /** A name may itself hold commas. */
  private async itemsOf(kind: NameKind, text: string): Promise<string[]> {
    const items = text.split(',').map((item) => item.trim());
    if (items.every(isDigits)) return items;
    if (items.length === 1 || text.startsWith(NAME_PREFIX)) return [text];
    if ((await this.named(kind, text)).length === 0) return items;

    for (const item of items) {
      const isKnown = isDigits(item) || (item !== '' && (await this.named(kind, item)).length > 0);
      if (!isKnown) return [text];
    }
    // Guessing would let whoever registers as "alice,bob" receive what was meant for those two.
    throw invalid(
      `${quote(text)} is both a ${kind}'s name and a list; put ${NAME_PREFIX} before it, or give the items one by one`,
    );
  }

  private async users(userIds: number[], names: string[]): Promise<Candidate[]> {
    const { users } = await this.source.findUsers({ userIds, names, withStandings: false });
    return users.map(({ userId, name }) => ({ id: userId, label: name, names: [name] }));
  }

  private async all(kind: Exclude<NameKind, 'user'>): Promise<Candidate[]> {
    const description = await this.describe();
    return (this.candidates ??= candidatesIn(description))[kind];
  }
}

export function noSuchOption(name: string, known: readonly string[]): string {
  return `there is no option ${quote(name)}${didYouMean(name, known)}`;
}

function candidatesIn({ groups, roles, forums }: DescribeResponse) {
  const translated = (kind: 'group' | 'role', id: number, name: string): Candidate => ({
    id,
    label: bothNames(kind, name),
    names: [displayName(kind, name), name],
  });
  return {
    group: groups.map(({ groupId, name }) => translated('group', groupId, name)),
    role: roles.map(({ roleId, name }) => translated('role', roleId, name)),
    forum: [...forumPaths(forums)].map(([id, path]): Candidate => {
      const endings = path.map((_, i) => path.slice(-i - 1));
      return { id, label: path.join(' / '), names: endings.flatMap((names) => [names.join(' / '), names.join('/')]) };
    }),
  };
}

function listOf(candidates: readonly Candidate[]): string {
  const listed = candidates.slice(0, CANDIDATES_LISTED).map(({ id, label }) => `${id} for ${quote(label)}`);
  const more = candidates.length - listed.length;
  return listed.join(', ') + (more > 0 ? `, and ${more} more` : '');
}

const isDigits = (text: string): boolean => /^\d+$/.test(text);

function toId(digits: string): number {
  if (!isId(Number(digits))) throw invalid(`${digits} is too large for an id`);
  return Number(digits);
}
