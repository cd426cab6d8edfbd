import { fromStoredName } from '../../names';
import {
  type DebrisCheck,
  STORED_PER_PAGE,
  type StoredPermissions,
  type VerifySource,
} from '../../sources/verify-source';
import type { QueryRunner } from '../connection/query-runner';
import type { MysqlPool } from '../connection/pool';
import { type Tables, type Text, numberList } from '../queries/sql';

const TIMEOUT_MS = 120_000;

/** The queries of `verify`. */
export class MysqlVerifySource implements VerifySource {
  private readonly runner: QueryRunner;
  private readonly tables: Tables;

  constructor(pool: MysqlPool) {
    this.runner = pool.runner('bulk', TIMEOUT_MS);
    this.tables = pool.tables;
  }

  async countUsers(): Promise<{ all: number; stored: number }> {
    const [[all, stored] = [0, 0]] = await this.runner.query<[number, number]>(
      `SELECT COUNT(*), COUNT(NULLIF(user_permissions, '')) FROM ${this.tables.users}`,
    );
    return { all, stored };
  }

  async *scanStored(): AsyncGenerator<StoredPermissions[]> {
    let page = await this.selectStored('TRUE');
    for (let last = page.at(-1); last; last = page.at(-1)) {
      yield page;
      page = await this.selectStored(`user_id > ${last.userId}`);
    }
  }

  readStored(userIds: readonly number[]): Promise<StoredPermissions[]> {
    return this.selectStored(`user_id IN (${numberList(userIds)})`);
  }

  countDebris({ table, column, where = [], missingFrom, sameIn }: DebrisCheck): Promise<[number, number][]> {
    const conditions = ['TRUE', ...where.map(([name, operator, value]) => `t.${name} ${operator} ${value}`)];
    let from = `${this.tables[table]} t`;
    if (missingFrom) {
      const [target, key] = missingFrom;
      from += ` LEFT JOIN ${this.tables[target]} o ON o.${key} = t.${column}`;
      conditions.push(`o.${key} IS NULL`);
    }
    const grouped = [column, ...(sameIn ?? [])].map((name) => `t.${name}`).join(', ');
    return this.runner.query(
      `SELECT t.${column}, COUNT(*) - ${sameIn ? 1 : 0} AS found FROM ${from} WHERE ${conditions.join(' AND ')}
       GROUP BY ${grouped} HAVING found > 0 ORDER BY 1`,
    );
  }

  private async selectStored(condition: string): Promise<StoredPermissions[]> {
    const rows = await this.runner.query<[number, Text, Text, number]>(
      `SELECT user_id, username, user_permissions, user_perm_from FROM ${this.tables.users}
       WHERE user_permissions <> '' AND ${condition} ORDER BY user_id LIMIT ${STORED_PER_PAGE}`,
    );
    return rows.map(([userId, name, text, from]) => ({
      userId,
      name: fromStoredName(String(name)),
      text: String(text),
      borrowed: from !== 0,
    }));
  }
}
