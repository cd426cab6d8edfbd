import type { RowCounts, RowsOfMissingUsers, Traits } from '../../../rules/audit/findings/board-facts';
import { PdpError, systemCodeOf } from '../../../support/errors';
import { GUEST_ID } from '../../../rules/visitors/rows';
import type { AuditSource } from '../../sources/audit-source';
import type { QueryRunner } from '../connection/query-runner';
import type { MysqlPool } from '../connection/pool';

/** phpBB's USER_IGNORE, which the guest has too. */
export const BOT_USER_TYPE = 2;
export const SPECIAL_GROUP_TYPE = 3;
export const CATEGORY_FORUM_TYPE = 0;
export const MISSING_USER_EXAMPLES = 100;
const UNREADABLE = [
  'ER_NO_SUCH_TABLE',
  'ER_BAD_FIELD_ERROR',
  'ER_TABLEACCESS_DENIED_ERROR',
  'ER_COLUMNACCESS_DENIED_ERROR',
];

export class MysqlAuditSource implements AuditSource {
  private readonly runner: QueryRunner;

  constructor(private readonly pool: MysqlPool) {
    this.runner = pool.runner('scan');
  }

  async readTraits(): Promise<Traits> {
    const { tables, settings } = this.pool;
    const botUsers = await this.numbers(
      `SELECT user_id FROM ${tables.users} WHERE user_type = ${BOT_USER_TYPE} AND user_id <> ${GUEST_ID}`,
    );
    const switchedOff = new Set(
      await this.idsIfReadable(
        `SELECT user_id FROM \`${settings.tablePrefix}bots\` GROUP BY user_id HAVING MAX(bot_active) = 0`,
      ),
    );
    return {
      botIds: botUsers.filter((id) => !switchedOff.has(id)),
      specialGroupIds: await this.idsIfReadable(
        `SELECT group_id FROM ${tables.groups} WHERE group_type = ${SPECIAL_GROUP_TYPE}`,
      ),
      categoryIds: await this.idsIfReadable(
        `SELECT forum_id FROM ${tables.forums} WHERE forum_type = ${CATEGORY_FORUM_TYPE}`,
      ),
    };
  }

  async readRowsOfMissingUsers(ofExistingUsers: RowCounts): Promise<RowsOfMissingUsers[]> {
    const { tables } = this.pool;
    const found: RowsOfMissingUsers[] = [];
    for (const table of ['acl_users', 'user_group'] as const) {
      // The join takes seconds on a big board, and counting a tenth of that.
      const [total] = await this.numbers(`SELECT COUNT(*) FROM ${tables[table]}`);
      if (total === ofExistingUsers[table]) continue;
      const rows = `${tables[table]} t LEFT JOIN ${tables.users} u ON u.user_id = t.user_id WHERE u.user_id IS NULL`;
      const [rowCount = 0] = await this.numbers(`SELECT COUNT(*) FROM ${rows}`);
      if (rowCount === 0) continue;
      const userIds = await this.numbers(
        `SELECT DISTINCT t.user_id FROM ${rows} ORDER BY 1 LIMIT ${MISSING_USER_EXAMPLES}`,
      );
      found.push({ table, rowCount, userIds });
    }
    return found;
  }

  private async numbers(sql: string): Promise<number[]> {
    return (await this.runner.query<[number]>(sql)).map(([id]) => id);
  }

  /** An account may be granted no more than the columns that decisions need. */
  private async idsIfReadable(sql: string): Promise<number[] | undefined> {
    try {
      return await this.numbers(sql);
    } catch (error) {
      if (error instanceof PdpError && UNREADABLE.includes(systemCodeOf(error.cause) ?? '')) return undefined;
      throw error;
    }
  }
}
