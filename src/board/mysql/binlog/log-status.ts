import type { QueryRunner } from '../connection/query-runner';
import type { Text } from '../queries/sql';
import { type Position, isBefore } from './position';

export interface LogEnd extends Position {
  readonly onlyDatabases: string[];
  readonly ignoredDatabases: string[];
}

const listOf = (names: Text): string[] => String(names).split(',').filter(Boolean);

/** What the server says about its binary log. */
export class LogStatus {
  private readonly isMariadb: boolean;
  private readonly showEnd: string;

  constructor(
    private readonly runner: QueryRunner,
    version: string,
  ) {
    this.isMariadb = version.includes('MariaDB');
    const [major = 0, minor = 0] = version.split('.').map(Number);
    const hasNewWords = !this.isMariadb && major * 100 + minor >= 802;
    this.showEnd = hasNewWords ? 'SHOW BINARY LOG STATUS' : 'SHOW MASTER STATUS';
  }

  /** Every commit that had returned when this was called lies before it. */
  async end(): Promise<LogEnd> {
    const [row] = await this.runner.query<[Text, number | string, Text, Text]>(this.showEnd);
    if (!row) throw new Error('the server keeps no binary log');
    const [file, offset, only, ignored] = row;
    return {
      file: String(file),
      offset: Number(offset),
      onlyDatabases: listOf(only),
      ignoredDatabases: listOf(ignored),
    };
  }

  /**
   * A transaction is logged first and committed after. This is true only if other connections can by now see all that
   * was logged up to `position`, which the log must have reached before the call.
   */
  async isCommitted(position: Position): Promise<boolean> {
    if (this.isMariadb) {
      const committed = await this.readStatus('Binlog_snapshot_%');
      const visible = {
        file: committed.get('binlog_snapshot_file') ?? '',
        offset: Number(committed.get('binlog_snapshot_position')),
      };
      return visible.file !== '' && !isBefore(visible, position);
    }
    // MySQL has no such position. But from its logging to its commit a transaction owns a GTID, or counts as anonymous.
    const ongoing = await this.readStatus('Ongoing_anonymous_transaction_count');
    if (ongoing.get('ongoing_anonymous_transaction_count') !== '0') return false;
    const [owned] = await this.runner.query<[Text]>('SELECT @@GLOBAL.gtid_owned');
    return String(owned?.[0]) === '';
  }

  private async readStatus(pattern: string): Promise<Map<string, string>> {
    const rows = await this.runner.query<[Text, Text]>(`SHOW GLOBAL STATUS LIKE '${pattern}'`);
    return new Map(rows.map(([name, value]) => [String(name).toLowerCase(), String(value)]));
  }
}
