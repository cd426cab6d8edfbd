import { LRUCache } from 'lru-cache';
import { groupBy } from '../support/collections/group-by';
import { LIMITS } from '../api/limits';
import type { Board, Named } from '../board/board';
import type { BitmapCache } from '../cache/bitmap-cache';
import { looseName, matching } from '../rules/names/matching';
import { GUEST_ID } from '../rules/visitors/rows';
import { unpacked } from '../board/packed/users';
import { chunksOf } from '../support/collections/chunks';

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

interface Reading<Value> {
  readonly startedAt: number;
  readonly value: Promise<Value>;
}

/** The board's users, forums and options, for callers who ask by name. A name is kept for as long as a cached row may be. */
export class Directory {
  private readonly users = new LRUCache<string, Reading<number | undefined>>({ max: KEPT_USER_NAMES });
  private forumReading: Reading<NameTable> | undefined;

  constructor(
    private readonly board: Board,
    private readonly cache: BitmapCache,
    /** The earliest `performance.now()` at which a read that is still usable can have begun. */
    private readonly oldestUsable: () => number,
  ) {}

  /** Has only the names that lead to one user. */
  async userIds(names: readonly string[]): Promise<Map<string, number>> {
    const ids = new Map<string, number>();
    for (const some of chunksOf([...new Set(names)], LIMITS.names)) {
      const found = await Promise.all(this.readUserIds(some));
      some.forEach((name, i) => found[i] !== undefined && ids.set(name, found[i]));
    }
    return ids;
  }

  async usersWithIds(ids: readonly number[]): Promise<NameTable> {
    return new NameTable(await this.board.findUsers(ids, []));
  }

  /** Ascending. */
  async *allUserIds(): AsyncGenerator<number[]> {
    for await (const users of unpacked(this.board.scanUsers())) yield users.map((user) => user.id);
  }

  forums(): Promise<NameTable> {
    if (this.isUsable(this.forumReading)) return this.forumReading.value;
    const startedAt = performance.now();
    const value = this.board.readDirectory().then(({ forums }) => new NameTable(forums));
    value.catch(() => (this.forumReading = undefined));
    this.forumReading = { startedAt, value };
    return value;
  }

  async hasOption(name: string): Promise<boolean> {
    const { rules } = await this.cache.get(GUEST_ID);
    return rules.catalog.term(name)?.option !== undefined;
  }

  private readUserIds(names: readonly string[]): Promise<number | undefined>[] {
    const kept = names.map((name) => this.users.get(name)).map((one) => (this.isUsable(one) ? one : undefined));
    const missing = names.filter((_, i) => !kept[i]);
    const startedAt = performance.now();
    let table: Promise<NameTable> | undefined;

    return names.map((name, i) => {
      if (kept[i]) return kept[i].value;
      table ??= this.board.findUsers([], missing).then((users) => new NameTable(users));
      const value = table.then((found) => found.idOf(name));
      value.catch(() => this.users.delete(name));
      this.users.set(name, { startedAt, value });
      return value;
    });
  }

  private isUsable<Value>(reading: Reading<Value> | undefined): reading is Reading<Value> {
    return reading !== undefined && reading.startedAt >= this.oldestUsable();
  }
}
