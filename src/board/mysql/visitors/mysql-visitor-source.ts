import { type AnyRow, type Content, type Question, THINGS, type Thing } from '../../../rules/visitors/content';
import type { Account, Key, SiteRows, UserType } from '../../../rules/visitors/rows';
import { MissingData, PdpError } from '../../../support/errors';
import { type CredentialRows, ROWS_PER_PAGE, type VisitorSource } from '../../sources/visitor-source';
import { type Columns, EMAIL_COLUMNS, columnsOf, missingOf, siteColumns } from '../../tables/columns';
import { isSchemaFault } from '../connection/failure';
import type { Querier } from '../connection/query-runner';
import { readAccounts, readCredentials, readUserTypes } from './account-queries';
import { readContent, readPage } from './content-queries';
import { type Schema, type SourceSettings, readSchema } from './schema';
import { type FingerprintedSite, fingerprintSite, readSite } from './site-queries';

/** What earlier reads found, whichever connection they went through. */
interface Memory {
  schema?: Schema;
  site?: FingerprintedSite;
}

const accountColumns = ({ shape, sharesEmail }: Schema): Columns => [
  ...siteColumns(shape),
  ...(sharesEmail ? EMAIL_COLUMNS : []),
];

/** Sends nothing until it is asked, so a server whose account lacks these tables runs as well as any other. */
export class MysqlVisitorSource implements VisitorSource {
  constructor(
    private readonly querier: Querier,
    private readonly settings: SourceSettings,
    private readonly memory: Memory = {},
  ) {}

  through(querier: Querier): MysqlVisitorSource {
    return new MysqlVisitorSource(querier, this.settings, this.memory);
  }

  readSite(): Promise<SiteRows> {
    return this.withSchema(async (schema) => {
      const known = this.memory.site;
      if (known?.shape === schema.shape && (await fingerprintSite(this.querier, schema)) === known.fingerprint)
        return known;
      this.memory.site = await readSite(this.querier, schema);
      return this.memory.site;
    });
  }

  readCredentials(sessionIds: readonly string[], keys: readonly Key[]): Promise<CredentialRows> {
    return this.withSchema((schema) => readCredentials(this.querier, schema, sessionIds, keys));
  }

  readUserTypes(userIds: readonly number[]): Promise<ReadonlyMap<number, UserType>> {
    return this.withSchema((schema) => readUserTypes(this.querier, schema, userIds));
  }

  readAccounts(userIds: readonly number[]): Promise<ReadonlyMap<number, Account>> {
    return this.withSchema((schema) => readAccounts(this.querier, schema, userIds));
  }

  async has(table: string, column: string): Promise<boolean> {
    return missingOf([[table, [column]]], this.memory.schema ?? (await this.lookAtTables())).length === 0;
  }

  readContent(questions: readonly Question[], viewerId: number): Promise<Content> {
    const columns = () => questions.flatMap(columnsOf);
    return this.withSchema((schema) => readContent(this.querier, schema, questions, viewerId), columns);
  }

  async *scan(thing: Thing, columns: readonly string[]): AsyncGenerator<AnyRow[]> {
    for (let afterKey = -1, isDone = false; !isDone;) {
      const { rows, lastKey } = await this.withSchema(
        (schema) => readPage(this.querier, schema, { thing, columns }, afterKey),
        () => [[THINGS[thing].table, columns]],
      );
      yield rows;
      [afterKey, isDone] = [lastKey, rows.length < ROWS_PER_PAGE];
    }
  }

  /** Looks at the tables again when a statement does not fit them: the board was upgraded, or a grant is missing. */
  private async withSchema<Result>(
    read: (schema: Schema) => Promise<Result>,
    columns = accountColumns,
  ): Promise<Result> {
    const tried = this.memory.schema ?? (await this.lookAtTables());
    try {
      return await read(tried);
    } catch (error) {
      if (!(error instanceof PdpError && isSchemaFault(error.cause))) throw error;
      const schema = await this.lookAtTables();
      if (schema.shape !== tried.shape) return this.withSchema(read, columns);
      const tables = missingOf([...siteColumns(schema.shape), ...columns(schema)], schema).join(', ');
      const advice = `GRANT SELECT on ${tables || "a table that the server's log names"}`;
      throw new MissingData(
        `the MySQL account lacks a grant, or the board a table or a column: ${advice}`,
        error.cause,
      );
    }
  }

  private async lookAtTables(): Promise<Schema> {
    this.memory.schema = await readSchema(this.querier, this.settings);
    return this.memory.schema;
  }
}
