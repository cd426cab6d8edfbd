import { PdpError, systemCodeOf, unavailable } from '../../../support/errors';
import type { ContentRows, Key, SiteRows, UserType } from '../../../rules/visitors/rows';
import type { ContentIds, ContentTable, CredentialRows, ScannableVisitorSource } from '../../visitor-source';
import type { Lane } from '../connection/lane';
import type { MysqlPool } from '../connection/pool';
import { readCredentials, readUserTypes } from './account-queries';
import { readContent, readContentPage } from './content-queries';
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
  private readonly lane: Lane;
  private schema: Schema | undefined;
  private site: SiteSnapshot | undefined;

  constructor(
    private readonly pool: MysqlPool,
    laneKind: 'visitor' | 'bulk' = 'visitor',
  ) {
    this.lane = pool.lane(laneKind);
  }

  readSite(): Promise<SiteRows> {
    return this.withSchema(async (schema) => {
      const known = this.site;
      if (known?.shape === schema.shape && (await fingerprintSite(this.lane, schema)) === known.fingerprint)
        return known;
      this.site = await readSite(this.lane, schema);
      return this.site;
    });
  }

  readCredentials(sessionIds: readonly string[], keys: readonly Key[]): Promise<CredentialRows> {
    return this.withSchema((schema) => readCredentials(this.lane, schema, sessionIds, keys));
  }

  readUserTypes(userIds: readonly number[]): Promise<ReadonlyMap<number, UserType>> {
    return this.withSchema((schema) => readUserTypes(this.lane, schema, userIds));
  }

  readContent(ids: ContentIds): Promise<ContentRows> {
    return this.withSchema((schema) => readContent(this.lane, schema, ids));
  }

  async *scanContent(table: ContentTable): AsyncGenerator<ContentRows> {
    for (let afterId = 0, isDone = false; !isDone;) {
      const page = await this.withSchema((schema) => readContentPage(this.lane, schema, table, afterId));
      yield page;
      isDone = page[table].size === 0;
      afterId = Math.max(afterId, ...page[table].keys());
    }
  }

  /** Looks at the tables again when a statement does not fit them: the board was upgraded, or a grant is missing. */
  private async withSchema<Result>(read: (schema: Schema) => Promise<Result>): Promise<Result> {
    const tried = this.schema ?? (await this.lookAtTables());
    try {
      return await read(tried);
    } catch (error) {
      if (!isSchemaError(error)) throw error;
      const { shape, missing } = await this.lookAtTables();
      if (shape !== tried.shape) return this.withSchema(read);
      const tables = missing.length > 0 ? missing.join(', ') : "a table that the server's log names";
      throw unavailable(
        `the MySQL account lacks a grant, or the board a table: GRANT SELECT on ${tables}`,
        error.cause,
      );
    }
  }

  private async lookAtTables(): Promise<Schema> {
    this.schema = await readSchema(this.lane, this.pool.settings.tablePrefix);
    return this.schema;
  }
}
