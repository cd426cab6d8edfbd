import { type GrantRow, type RuleRows, type UserRows, allOf } from '../../rules/permissions/rows';
import { chunksOf } from '../../support/collections/chunks';
import type { Board, Directory, GrantFilter, Named, RuleSnapshot } from '../board';
import { NameIndex } from './name-index';

const USERS_PER_CHUNK = 4096;

export interface BoardContents {
  readonly rules: RuleRows;
  readonly directory: Directory;
  readonly users: readonly (UserRows & Named)[];
}

/** A board that never changes, so its identity serves as its fingerprint. */
export class MemoryBoard implements Board {
  readonly identity = 'file';
  private readonly users: Map<number, UserRows & Named>;
  private nameIndex: NameIndex | undefined;

  constructor(private readonly contents: BoardContents) {
    const ascending = contents.users.toSorted((a, b) => a.id - b.id);
    this.users = new Map(ascending.map((user) => [user.id, user]));
  }

  fingerprintRules(): Promise<string> {
    return Promise.resolve(this.identity);
  }

  readRules(): Promise<RuleSnapshot> {
    return Promise.resolve({ ...this.contents.rules, fingerprint: this.identity });
  }

  readUsers(ids: readonly number[]): Promise<(UserRows & Named)[]> {
    return Promise.resolve(ids.flatMap((id) => this.users.get(id) ?? []));
  }

  async *scanUsers(): AsyncGenerator<UserRows[]> {
    for (const ids of chunksOf([...this.users.keys()], USERS_PER_CHUNK)) yield await this.readUsers(ids);
  }

  readRelevantUsers(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  readGrants({ kind, holderIds, forumIds }: GrantFilter): Promise<GrantRow[]> {
    const { rules, users } = this.contents;
    const grants = kind === 'group' ? allOf(rules.groupGrants) : users.flatMap((user) => user.grants);
    const [holders, forums] = [new Set(holderIds), new Set(forumIds)];
    const matches = (filter: Set<number>, id: number): boolean => filter.size === 0 || filter.has(id);
    return Promise.resolve(
      grants.filter((grant) => matches(holders, grant.holderId) && matches(forums, grant.forumId)),
    );
  }

  readDirectory(): Promise<Directory> {
    return Promise.resolve(this.contents.directory);
  }

  async findUsers(ids: readonly number[], names: readonly string[]): Promise<Named[]> {
    const byName = names.flatMap((name) => this.usersByName().named(name));
    return [...(await this.readUsers(ids)), ...byName];
  }

  findUsersByPrefix(prefix: string, limit: number): Promise<Named[]> {
    return Promise.resolve(this.usersByName().startingWith(prefix, limit));
  }

  findUsersByPart(part: string, limit: number): Promise<Named[]> {
    return Promise.resolve(this.usersByName().containing(part, limit));
  }

  private usersByName(): NameIndex {
    return (this.nameIndex ??= new NameIndex(this.contents.users));
  }

  close(): Promise<void> {
    return Promise.resolve();
  }
}
