import { MissingData, PdpError } from '../../../support/errors';
import type { ContentRows, Key, SiteRows, TargetRows, UserType } from '../../../rules/visitors/rows';
import type {
  ContentIds,
  ContentTable,
  CredentialRows,
  ScannableVisitorSource,
  TargetIds,
} from '../../sources/visitor-source';
import { isSchemaFault } from '../connection/failure';
import type { Querier } from '../connection/query-runner';
import { readCredentials, readUserTypes } from './account-queries';
import { readContent, readContentPage, readTargets } from './content-queries';
import { type Schema, readSchema } from './schema';
import { type FingerprintedSite, fingerprintSite, readSite } from './site-queries';

/** What earlier reads found, whichever connection they went through. */
interface Memory {
  schema?: Schema;
  site?: FingerprintedSite;
}

/** Sends nothing until it is asked, so a server whose account lacks these tables runs as well as any other. */
export class MysqlVisitorSource implements ScannableVisitorSource {
  constructor(
    private readonly querier: Querier,
    private readonly tablePrefix: string,
    private readonly memory: Memory = {},
  ) {}

  through(querier: Querier): MysqlVisitorSource {
    return new MysqlVisitorSource(querier, this.tablePrefix, this.memory);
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

  readContent(ids: ContentIds): Promise<ContentRows> {
    return this.withSchema((schema) => readContent(this.querier, schema, ids));
  }

  readTargets(ids: TargetIds): Promise<TargetRows> {
    return this.withSchema((schema) => readTargets(this.querier, schema, ids), 'missingForActions');
  }

  async *scanContent(table: ContentTable): AsyncGenerator<ContentRows> {
    for (let afterId = 0, isDone = false; !isDone;) {
      const page = await this.withSchema((schema) => readContentPage(this.querier, schema, table, afterId));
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
    const tried = this.memory.schema ?? (await this.lookAtTables());
    try {
      return await read(tried);
    } catch (error) {
      if (!(error instanceof PdpError && isSchemaFault(error.cause))) throw error;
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
    this.memory.schema = await readSchema(this.querier, this.tablePrefix);
    return this.memory.schema;
  }
}
