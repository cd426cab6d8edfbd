import type { RowSource } from '../sources/row-source';
import type { MysqlPool } from './connection/pool';
import { readRules } from './queries/rule-queries';
import { fingerprintOf, ruleSumsSql } from './queries/rule-sums';
import { COLUMNS, TABLE_NAMES, type Text } from './queries/sql';
import { type TaggedRow, selectTagged, unionOf } from './queries/tagged-rows';
import { userSelects, usersIn } from './queries/user-queries';

/** Past the tags of users' rows. */
const RULE_SUMS = 9;

/** Each result comes from one statement. */
export function mysqlRowSource(pool: MysqlPool): RowSource {
  const { tables } = pool;
  const urgent = pool.runner('urgent');
  const probes = pool.runner('health');
  const ofRules = selectTagged(RULE_SUMS, [], [ruleSumsSql(tables)]);
  const firstRows = TABLE_NAMES.filter((name) => name !== 'acl_roles').map(
    (name) => `SELECT 1 FROM (SELECT ${COLUMNS[name]} FROM ${tables[name]} LIMIT 1) first_row`,
  );

  return {
    async readUsersAndFingerprint(ids) {
      const rows = await urgent.query<TaggedRow>(unionOf([ofRules, ...userSelects(tables, ids, ['NULL'])]));
      const sums = rows.find(([tag]) => tag === RULE_SUMS)?.[6] as Text;
      return { users: usersIn(rows), fingerprint: fingerprintOf(sums) };
    },

    async readUsersAndRules(ids) {
      const selects = userSelects(tables, ids, ['NULL', 'NULL']);
      const { rules, rows } = await urgent.read((session) => readRules(session, tables, selects));
      return { users: usersIn(rows), rules };
    },

    ping: () => pool.ping(),

    async probe() {
      await probes.query(unionOf(firstRows));
    },
  };
}
