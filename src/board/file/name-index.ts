import { plainName } from '../../rules/names/fold-name';
import { looseName } from '../../rules/names/matching';
import { isAscii } from '../../rules/visitors/php-text';
import { groupBy } from '../../support/collections/group-by';
import type { Named } from '../board';

/** A sigma at the end of a prefix is not at the end of the name. */
const keyOf = (name: string): string => looseName(name).replaceAll('ς', 'σ');

/** Finds users by name, without regard to case. */
export class NameIndex {
  private readonly users: Map<string, Named[]>;
  private plainKeys: [plain: string, key: string][] | undefined;
  private sortedKeys: string[] | undefined;

  constructor(users: readonly Named[]) {
    this.users = groupBy(users, (user) => keyOf(user.name));
  }

  named(name: string): Named[] {
    return this.users.get(keyOf(name)) ?? [];
  }

  containing(part: string, limit: number): Named[] {
    this.plainKeys ??= [...this.users.keys()].map((key) => [isAscii(key) ? key : plainName(key), key]);
    const wanted = plainName(part);
    const found = this.plainKeys.filter(([plain]) => plain.includes(wanted)).slice(0, limit);
    return found.flatMap(([, key]) => this.users.get(key) ?? []).slice(0, limit);
  }

  startingWith(prefix: string, limit: number): Named[] {
    const keys = (this.sortedKeys ??= [...this.users.keys()].sort());
    const wanted = keyOf(prefix);
    const first = firstNotBelow(keys, wanted);
    const found = keys.slice(first, first + limit).filter((key) => key.startsWith(wanted));
    return found.flatMap((key) => this.users.get(key) ?? []).slice(0, limit);
  }
}

function firstNotBelow(sorted: readonly string[], wanted: string): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] ?? '') < wanted) low = middle + 1;
    else high = middle;
  }
  return low;
}
