import type { RowSource } from '../row-source';
import type { MysqlPool } from './connection/pool';
import { readRules, updateRules } from './queries/rule-queries';
import { checksumsIn, checksumSelects } from './queries/rule-sums';
import { COLUMNS, TABLE_NAMES } from './queries/sql';
import { type TaggedRow, unionOf } from './queries/tagged-rows';
import { userSelects, usersIn, usersReader } from './queries/user-queries';

/** Each result comes from one statement. */
export function mysqlRowSource(pool: MysqlPool): RowSource {
  const { tables } = pool;
  const urgent = pool.lane('urgent');
  const probes = pool.lane('probe');
  const readUsers = usersReader(tables);
  const ofRules = checksumSelects(tables);
  const firstRows = TABLE_NAMES.filter((name) => name !== 'acl_roles').map(
    (name) => `SELECT 1 FROM (SELECT ${COLUMNS[name]} FROM ${tables[name]} LIMIT 1) first_row`,
  );

  return {
    readUsers: (ids) => urgent.read((session) => readUsers(session, ids)),

    async readUsersAndChecksums(ids) {
      const rows = await urgent.query<TaggedRow>(unionOf([...ofRules, ...userSelects(tables, ids, ['NULL'])]));
      return { users: usersIn(rows), checksums: checksumsIn(rows) };
    },

    async readUsersAndRules(ids) {
      const selects = userSelects(tables, ids, ['NULL', 'NULL']);
      const { rules, rows } = await urgent.read((session) => readRules(session, tables, selects));
      return { users: usersIn(rows), rules };
    },

    updateRules: (known, wanted) => urgent.read((session) => updateRules(session, tables, known, wanted)),

    ping: () => pool.ping(),

    async probe() {
      await probes.query(unionOf(firstRows));
    },
  };
}
