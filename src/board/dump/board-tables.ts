import { DumpProblem } from './sql/parser';
import type { DumpTable, RowOf } from './columns';
import type { DumpedTable } from './sql/dumped-table';
import { Table } from '../tables/table';

/** One board's tables in a dump, by their names without the prefix. */
export class BoardTables {
  private readonly tables = new Map<string, DumpedTable>();

  constructor(
    all: readonly DumpedTable[],
    readonly database: string,
    readonly prefix: string,
  ) {
    for (const table of all) {
      if (table.database === database && table.name.startsWith(prefix)) {
        this.tables.set(table.name.slice(prefix.length), table);
      }
    }
  }

  dumped(name: string): DumpedTable | undefined {
    return this.tables.get(name);
  }

  /** A dump without structure does not name the columns of an empty table, which then has any. */
  has(name: string, column: string): boolean {
    const table = this.tables.get(name);
    return table !== undefined && (table.rows?.columns.includes(column) ?? true);
  }

  /** Empty if it is missing. Ask `has` first where that matters. */
  get<Name extends DumpTable>(name: Name): Table<RowOf<Name>> {
    return (this.tables.get(name)?.rows ?? new Table([])) as Table<RowOf<Name>>;
  }

  all<Name extends DumpTable>(name: Name, orderBy?: keyof RowOf<Name> & string): RowOf<Name>[] {
    return [...this.get(name).rows(orderBy)];
  }

  throwFirstProblem(names: readonly string[]): void {
    for (const name of names) {
      const problem = this.tables.get(name)?.problem;
      if (problem) throw new DumpProblem(`the table ${this.prefix}${name} ${problem.text}`, problem.line);
    }
  }
}
