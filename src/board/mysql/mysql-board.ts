import type { Relevance } from '../../rules/permissions/relevance';
import type { GrantRow, UserRows } from '../../rules/permissions/rows';
import type { UserRange } from '../packed/users';
import type { Board, Directory, GrantFilter, Named, RuleSnapshot } from '../board';
import { checkConnection } from './connection/check-connection';
import type { QueryRunner } from './connection/query-runner';
import { findUsers, findUsersByPart, findUsersByPrefix, readDirectory, readGrants } from './queries/lookup-queries';
import type { MysqlPool } from './connection/pool';
import { readRules } from './queries/rule-queries';
import { fingerprintRules } from './queries/rule-sums';
import type { Tables } from './queries/sql';
import { readUsers } from './queries/user-queries';
import { scanUsers } from './queries/user-scan';
import { readRelevantUsers } from './queries/relevant-users';

/** A live board, read with SELECT alone. Closing it closes the pool. */
export class MysqlBoard implements Board {
  private readonly tables: Tables;
  private readonly bulk: QueryRunner;
  private readonly urgent: QueryRunner;

  constructor(readonly pool: MysqlPool) {
    this.tables = pool.tables;
    this.urgent = pool.runner('urgent');
    this.bulk = pool.runner('bulk');
  }

  /** Fails, and closes, with one line that names what is wrong with the settings. */
  async open(): Promise<this> {
    try {
      await checkConnection(this.pool);
      return this;
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  fingerprintRules(): Promise<string> {
    return this.urgent.read((session) => fingerprintRules(session, this.tables));
  }

  async readRules(): Promise<RuleSnapshot> {
    return (await this.urgent.read((session) => readRules(session, this.tables))).rules;
  }

  readUsers(ids: readonly number[]): Promise<UserRows[]> {
    return this.bulk.read((session) => readUsers(session, this.tables, ids));
  }

  scanUsers(): AsyncIterable<UserRange> {
    return scanUsers(this.bulk, this.tables);
  }

  readRelevantUsers(relevance: Relevance): Promise<Iterable<UserRows[]> | undefined> {
    return readRelevantUsers(this.bulk, this.tables, relevance);
  }

  readGrants(filter: GrantFilter): Promise<GrantRow[]> {
    return this.bulk.read((session) => readGrants(session, this.tables, filter));
  }

  readDirectory(): Promise<Directory> {
    return this.bulk.read((session) => readDirectory(session, this.tables));
  }

  findUsers(ids: readonly number[], names: readonly string[]): Promise<Named[]> {
    return this.bulk.read((session) => findUsers(session, this.tables, ids, names));
  }

  findUsersByPrefix(prefix: string, limit: number): Promise<Named[]> {
    return this.bulk.read((session) => findUsersByPrefix(session, this.tables, prefix, limit));
  }

  findUsersByPart(part: string, limit: number): Promise<Named[]> {
    return this.bulk.read((session) => findUsersByPart(session, this.tables, part, limit));
  }

  close(): Promise<void> {
    this.pool.close();
    return Promise.resolve();
  }
}
