import { type Bit, type Bits, bitAt, bitsOf, intersection, overlaps, union } from './bits';
import { NEGATION } from '../../api/limits';
import { groupBy } from '../../support/collections/group-by';
import { GLOBAL_SCOPE, type OptionRow } from './rows';

const ADMIN_TYPE = 'a_';

export interface Option extends OptionRow, Bit {
  /** The prefix up to the first underscore, such as "f_"; empty if there is none. */
  readonly type: string;
  /** A flag is named by its type alone, and stands for "any option of this type". */
  readonly isFlag: boolean;
}

/** An option as a check names it. */
export interface Term {
  readonly option: Option;
  readonly negated: boolean;
}

export function typeOf(name: string): string {
  return name.slice(0, name.indexOf('_') + 1);
}

export function appliesIn(option: OptionRow, scope: number): boolean {
  return scope === GLOBAL_SCOPE ? option.global : option.local;
}

export function comesWithFounding(option: Option): boolean {
  return option.global && option.type === ADMIN_TYPE;
}

interface ScopeLayout {
  readonly plain: Bits;
  readonly flags: readonly { readonly bit: Bits; readonly members: Bits }[];
}

/**
 * A board's options, and the bit that each has in every bitmap. A table from before phpBB 3.0.5 can hold a name
 * twice. As in phpBB, that is one option, with the highest of the ids and the scopes of them all.
 */
export class Catalog {
  /** One for each name, by ascending id. */
  readonly options: readonly Option[];
  /** The table as it is stored, duplicates included, by ascending id. */
  readonly rows: readonly OptionRow[];
  readonly founderBits: Bits;
  private readonly byId = new Map<number, Option>();
  private readonly terms = new Map<string, Term>();
  private readonly globalLayout: ScopeLayout;
  private readonly localLayout: ScopeLayout;

  constructor(rows: readonly OptionRow[]) {
    this.rows = rows.toSorted((a, b) => a.id - b.id);
    this.options = withoutDuplicates(this.rows).map(({ id, name, global, local }, index) => {
      const { word, mask } = bitAt(index);
      const type = typeOf(name);
      return { id, name, global, local, word, mask, type, isFlag: type !== '' && type === name };
    });
    for (const option of this.options) {
      this.byId.set(option.id, option);
      if (!option.name.startsWith(NEGATION)) this.terms.set(option.name, { option, negated: false });
      this.terms.set(NEGATION + option.name, { option, negated: true });
    }
    this.founderBits = bitsOf(this.options.filter(comesWithFounding));
    this.globalLayout = layoutOf(this.options.filter((option) => option.global));
    this.localLayout = layoutOf(this.options.filter((option) => option.local));
  }

  /** Undefined for the lower ids of a duplicated name too: settings that name them count for nothing. */
  withId(id: number): Option | undefined {
    return this.byId.get(id);
  }

  named(name: string): Option | undefined {
    return this.terms.get(NEGATION + name)?.option;
  }

  term(text: string): Term | undefined {
    return this.terms.get(text);
  }

  /** Drops what does not apply in the scope, and sets each flag exactly when one of its options is set. */
  toRow(granted: Bits, scope: number): Bits {
    const layout = scope === GLOBAL_SCOPE ? this.globalLayout : this.localLayout;
    let row = intersection(layout.plain, granted);
    for (const flag of layout.flags) {
      if (overlaps(row, flag.members)) row = union(row, flag.bit);
    }
    return row;
  }
}

function withoutDuplicates(ascending: readonly OptionRow[]): OptionRow[] {
  const byName = new Map<string, OptionRow>();
  for (const { id, name, global, local } of ascending) {
    const earlier = byName.get(name) ?? { global: false, local: false };
    byName.set(name, { id, name, global: global || earlier.global, local: local || earlier.local });
  }
  return [...byName.values()].sort((a, b) => a.id - b.id);
}

/** What to tell the operator if a name is stored more than once. */
export function duplicatesWarning({ rows }: Catalog): string | undefined {
  const duplicates = [...groupBy(rows, (row) => row.name)].filter(([, same]) => same.length > 1);
  if (duplicates.length === 0) return undefined;
  const list = duplicates.map(
    ([name, same]) => `${JSON.stringify(name)} (ids ${same.map((row) => row.id).join(', ')})`,
  );
  return (
    `acl_options has duplicates: ${list.join(', ')}. As in phpBB, only the settings of a name's highest id count. ` +
    'phpBB misreads other options on such a board, so delete the ids that you do not use'
  );
}

function layoutOf(options: readonly Option[]): ScopeLayout {
  const plain = options.filter((option) => !option.isFlag);
  const flags = options.filter((option) => option.isFlag);
  return {
    plain: bitsOf(plain),
    flags: flags.map((flag) => ({
      bit: bitsOf([flag]),
      members: bitsOf(plain.filter((option) => option.type === flag.type)),
    })),
  };
}
