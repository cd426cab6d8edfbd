import type { Relevance } from '../../acl/relevance';
import type { GrantRow, UserRows } from '../../acl/rows';
import type { Board, Directory, GrantFilter, Named, RuleSnapshot } from '../board';
import { checkConnection } from './check-connection';
import { Lane } from './lane';
import { findUsers, readDirectory, readGrants } from './lookup-queries';
import { fingerprintRules, readRules } from './rule-queries';
import { type MysqlSettings, checkTablePrefix } from './settings';
import { type Tables, tablesFor } from './sql';
import { readUsers } from './user-queries';
import { scanUsers } from './user-scan';
import { sweepUsers } from './user-sweep';

const BULK_TIMEOUT_FACTOR = 5;

/** A live board, read with SELECT alone. */
export class MysqlBoard implements Board {
  readonly identity: string;
  private readonly tables: Tables;
  /** Lists and inspection. */
  private readonly bulk: Lane;
  /** What a check may be waiting for. */
  private readonly urgent: Lane;
  /** Apart, so that a busy server is not mistaken for a dead one. */
  private readonly probes: Lane;

  constructor(
    private readonly settings: MysqlSettings,
    timeoutMs: number,
  ) {
    checkTablePrefix(settings.tablePrefix);
    this.identity = `${settings.database}/${settings.tablePrefix}`;
    this.tables = tablesFor(settings.tablePrefix);
    this.urgent = new Lane(settings, { connections: 4, timeoutMs });
    this.bulk = new Lane(settings, { connections: 3, timeoutMs: timeoutMs * BULK_TIMEOUT_FACTOR });
    this.probes = new Lane(settings, { connections: 1, timeoutMs });
  }

  /** Fails, and closes, with one line that names what is wrong with the settings. */
  async open(): Promise<this> {
    try {
      await checkConnection(this.urgent, this.settings);
      return this;
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  fingerprintRules(): Promise<string> {
    return this.urgent.read((session) => fingerprintRules(session, this.tables));
  }

  readRules(): Promise<RuleSnapshot> {
    return this.urgent.read((session) => readRules(session, this.tables));
  }

  readUsers(ids: readonly number[]): Promise<UserRows[]> {
    return this.urgent.read((session) => readUsers(session, this.tables, ids));
  }

  readUsersUnhurried(ids: readonly number[]): Promise<UserRows[]> {
    return this.bulk.read((session) => readUsers(session, this.tables, ids));
  }

  scanUsers(): AsyncIterable<UserRows[]> {
    return scanUsers(this.bulk, this.tables);
  }

  sweepUsers(relevance: Relevance): Promise<Iterable<UserRows[]> | undefined> {
    return sweepUsers(this.bulk, this.tables, relevance);
  }

  readGrants(filter: GrantFilter): Promise<GrantRow[]> {
    return this.bulk.read((session) => readGrants(session, this.tables, filter, 'existing'));
  }

  readDirectory(): Promise<Directory> {
    return this.bulk.read((session) => readDirectory(session, this.tables));
  }

  findUsers(ids: readonly number[], names: readonly string[]): Promise<Named[]> {
    return this.bulk.read((session) => findUsers(session, this.tables, ids, names));
  }

  async probe(): Promise<void> {
    await this.probes.read((session) => readUsers(session, this.tables, [0]));
  }

  close(): Promise<void> {
    for (const lane of [this.urgent, this.bulk, this.probes]) lane.close();
    return Promise.resolve();
  }
}
