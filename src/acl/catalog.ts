import { type Bit, type Bits, bitAt, bitsOf, intersection, overlaps, union } from './bits';
import { GLOBAL_SCOPE, type OptionRow } from './rows';

export const NEGATION = '!';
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

/** A board's options, and the bit that each has in every bitmap. */
export class Catalog {
  /** By ascending id. */
  readonly options: readonly Option[];
  readonly founderBits: Bits;
  private readonly byId = new Map<number, Option>();
  private readonly terms = new Map<string, Term>();
  private readonly globalLayout: ScopeLayout;
  private readonly localLayout: ScopeLayout;

  constructor(rows: readonly OptionRow[]) {
    const ascending = rows.toSorted((a, b) => a.id - b.id);
    this.options = ascending.map(({ id, name, global, local }, index) => {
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
