import { groupBy } from '../support/collections/group-by';
import { LIMITS } from '../api/limits';
import type { Board, Named } from '../board/board';
import type { Cache } from '../cache/open-cache';
import { RowCache } from '../cache/row-cache';
import { looseName, matching } from '../rules/names/matching';
import { GUEST_ID } from '../rules/visitors/rows';
import { unpacked } from '../board/packed/users';

const KEPT_USER_NAMES = 20_000;

/** Finds the one thing that goes by a name, in any spelling that the commands accept. */
export class NameTable {
  private readonly byLooseName: Map<string, Named[]>;
  private readonly names: Map<number, string>;

  constructor(items: readonly Named[]) {
    this.names = new Map(items.map(({ id, name }) => [id, name]));
    const distinct = [...this.names].map(([id, name]) => ({ id, name }));
    this.byLooseName = groupBy(distinct, (item) => looseName(item.name));
  }

  get ids(): number[] {
    return [...this.names.keys()];
  }

  /** Undefined if nothing has the name, or several things do. */
  idOf(name: string): number | undefined {
    const found = matching(name, this.byLooseName.get(looseName(name)) ?? [], (item) => [item.name]);
    return found.length === 1 ? found[0]?.id : undefined;
  }

  /** Undefined unless the name leads back to this id. */
  nameOf(id: number): string | undefined {
    const name = this.names.get(id);
    return name && this.idOf(name) === id ? name : undefined;
  }
}

/** The board's users, forums and options, for callers who ask by name. A name is kept for as long as a cached row may be. */
export class Directory {
  private readonly users: RowCache<string, number>;
  private readonly forumNames: RowCache<'forums', NameTable>;

  constructor(
    private readonly board: Board,
    private readonly cache: Cache,
  ) {
    const oldestUsable = (now: number): number => cache.maxAge.forVisitors(now);
    const readUsers = async (names: string[]) => {
      const found = new NameTable(await board.findUsers([], names));
      return withIds(names, (name) => found.idOf(name));
    };
    const readForums = async () => new Map([['forums', new NameTable((await board.readDirectory()).forums)] as const]);
    const common = { oldestUsable, standsAlone: true };
    this.users = new RowCache(cache, {
      ...common,
      read: readUsers,
      capacity: KEPT_USER_NAMES,
      batchSize: LIMITS.names,
    });
    this.forumNames = new RowCache(cache, { ...common, read: readForums, capacity: 1, batchSize: 1 });
  }

  /** Has only the names that lead to one user. */
  async userIds(names: readonly string[]): Promise<Map<string, number>> {
    const { value: ids } = await this.users.get(names);
    return withIds(names, (_, i) => ids[i]);
  }

  async usersWithIds(ids: readonly number[]): Promise<NameTable> {
    return new NameTable(await this.board.findUsers(ids, []));
  }

  /** Ascending. */
  async *allUserIds(): AsyncGenerator<number[]> {
    for await (const users of unpacked(this.board.scanUsers())) yield users.map((user) => user.id);
  }

  async forums(): Promise<NameTable> {
    return (await this.forumNames.get(['forums'])).value[0] as NameTable;
  }

  async hasOption(name: string): Promise<boolean> {
    const { rules } = await this.cache.bitmaps.get(GUEST_ID);
    return rules.catalog.term(name)?.option !== undefined;
  }
}

function withIds(names: readonly string[], idOf: (name: string, i: number) => number | undefined): Map<string, number> {
  return new Map(names.map((name, i) => [name, idOf(name, i)]).filter((pair): pair is [string, number] => !!pair[1]));
}
