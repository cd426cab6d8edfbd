import { MissingData, PdpError, systemCodeOf } from '../../../support/errors';
import type { ContentRows, Key, SiteRows, TargetRows, UserType } from '../../../rules/visitors/rows';
import type {
  ContentIds,
  ContentTable,
  CredentialRows,
  ScannableVisitorSource,
  TargetIds,
} from '../../sources/visitor-source';
import type { QueryRunner } from '../connection/query-runner';
import type { MysqlPool } from '../connection/pool';
import { readCredentials, readUserTypes } from './account-queries';
import { readContent, readContentPage, readTargets } from './content-queries';
import { type Schema, readSchema } from './schema';
import { type SiteSnapshot, fingerprintSite, readSite } from './site-queries';

const SCHEMA_ERRORS = [
  'ER_NO_SUCH_TABLE',
  'ER_BAD_FIELD_ERROR',
  'ER_TABLEACCESS_DENIED_ERROR',
  'ER_COLUMNACCESS_DENIED_ERROR',
];

function isSchemaError(error: unknown): error is PdpError {
  return error instanceof PdpError && SCHEMA_ERRORS.includes(systemCodeOf(error.cause) ?? '');
}

/** Sends nothing until it is asked, so a server whose account lacks these tables runs as well as any other. */
export class MysqlVisitorSource implements ScannableVisitorSource {
  private readonly runner: QueryRunner;
  private schema: Schema | undefined;
  private site: SiteSnapshot | undefined;

  constructor(
    private readonly pool: MysqlPool,
    kind: 'visitor' | 'bulk' = 'visitor',
  ) {
    this.runner = pool.runner(kind);
  }

  readSite(): Promise<SiteRows> {
    return this.withSchema(async (schema) => {
      const known = this.site;
      if (known?.shape === schema.shape && (await fingerprintSite(this.runner, schema)) === known.fingerprint)
        return known;
      this.site = await readSite(this.runner, schema);
      return this.site;
    });
  }

  readCredentials(sessionIds: readonly string[], keys: readonly Key[]): Promise<CredentialRows> {
    return this.withSchema((schema) => readCredentials(this.runner, schema, sessionIds, keys));
  }

  readUserTypes(userIds: readonly number[]): Promise<ReadonlyMap<number, UserType>> {
    return this.withSchema((schema) => readUserTypes(this.runner, schema, userIds));
  }

  readContent(ids: ContentIds): Promise<ContentRows> {
    return this.withSchema((schema) => readContent(this.runner, schema, ids));
  }

  readTargets(ids: TargetIds): Promise<TargetRows> {
    return this.withSchema((schema) => readTargets(this.runner, schema, ids), 'missingForActions');
  }

  async *scanContent(table: ContentTable): AsyncGenerator<ContentRows> {
    for (let afterId = 0, isDone = false; !isDone;) {
      const page = await this.withSchema((schema) => readContentPage(this.runner, schema, table, afterId));
      yield page;
      isDone = page[table].size === 0;
      afterId = Math.max(afterId, ...page[table].keys());
    }
  }

  /** Looks at the tables again when a statement does not fit them: the board was upgraded, or a grant is missing. */
  private async withSchema<Result>(
    read: (schema: Schema) => Promise<Result>,
    blame: 'missing' | 'missingForActions' = 'missing',
  ): Promise<Result> {
    const tried = this.schema ?? (await this.lookAtTables());
    try {
      return await read(tried);
    } catch (error) {
      if (!isSchemaError(error)) throw error;
      const { shape, [blame]: missing } = await this.lookAtTables();
      if (shape !== tried.shape) return this.withSchema(read, blame);
      const tables = missing.length > 0 ? missing.join(', ') : "a table that the server's log names";
      throw new MissingData(
        `the MySQL account lacks a grant, or the board a table or a column: GRANT SELECT on ${tables}`,
        error.cause,
      );
    }
  }

  private async lookAtTables(): Promise<Schema> {
    this.schema = await readSchema(this.runner, this.pool.settings.tablePrefix);
    return this.schema;
  }
}
