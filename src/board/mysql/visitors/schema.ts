import { THINGS } from '../../../rules/visitors/content';
import type { Shape } from '../../../rules/visitors/rows';
import { EXTENSION_COLUMNS, type HasColumn, SITE_COLUMNS, shapeOf } from '../../tables/columns';
import type { Querier } from '../connection/query-runner';
import { type Text, textLiteral } from '../queries/sql';

const TABLES = [
  ...(Object.keys(SITE_COLUMNS) as (keyof typeof SITE_COLUMNS)[]),
  ...(Object.keys(EXTENSION_COLUMNS) as (keyof typeof EXTENSION_COLUMNS)[]),
  ...Object.values(THINGS).map(({ table }) => table),
  'user_group',
  'groups',
] as const;

export interface SourceSettings {
  readonly tablePrefix: string;
  readonly sharesEmail?: boolean | undefined;
}

/** A live board's tables, as far as the account can see them. */
export interface Schema {
  readonly shape: Shape;
  readonly prefix: string;
  readonly sharesEmail: boolean;
  readonly has: HasColumn;
  /** Quoted, with the prefix. */
  readonly tables: Readonly<Record<(typeof TABLES)[number], string>>;
}

export async function readSchema(querier: Querier, settings: SourceSettings): Promise<Schema> {
  const { tablePrefix: prefix, sharesEmail = false } = settings;
  // A server may keep table names in lower case, whatever the prefix.
  const stored = (table: string): string => `${prefix}${table}`.toLowerCase();
  const rows = await querier.query<[Text, Text]>(
    `SELECT table_name, column_name FROM information_schema.columns
     WHERE table_schema = DATABASE() AND LOWER(table_name) IN (${TABLES.map(stored).map(textLiteral).join(',')})`,
  );
  const seen = new Set(rows.map(([table, column]) => `${String(table)}.${String(column)}`.toLowerCase()));
  const has: HasColumn = (table, column) => seen.has(`${stored(table)}.${column}`);
  const tables = Object.fromEntries(TABLES.map((table) => [table, `\`${prefix}${table}\``])) as Schema['tables'];
  return { shape: shapeOf(has), prefix, sharesEmail, has, tables };
}
