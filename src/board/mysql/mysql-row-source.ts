import type { RowSource } from '../row-source';
import type { MysqlPool } from './pool';
import { FIRST_RULE_TAG, fingerprintOf, readRules, ruleSumsSql } from './rule-queries';
import type { Text } from './sql';
import { type TaggedRow, selectTagged, unionOf } from './tagged-rows';
import { userSelects, usersIn, usersReader } from './user-queries';

/** Each result comes from one statement. */
export function mysqlRowSource(pool: MysqlPool): RowSource {
  const { tables } = pool;
  const urgent = pool.lane('urgent');
  const probes = pool.lane('probe');
  const readUsers = usersReader(tables);
  const ruleSums = selectTagged(FIRST_RULE_TAG, [], [ruleSumsSql(tables)]);

  return {
    readUsers: (ids) => urgent.read((session) => readUsers(session, ids)),

    async readUsersAndFingerprint(ids) {
      const rows = await urgent.query<TaggedRow>(unionOf([ruleSums, ...userSelects(tables, ids, ['NULL'])]));
      const sums = rows.find(([tag]) => tag === FIRST_RULE_TAG)?.at(-1) as Text;
      return { users: usersIn(rows), fingerprint: fingerprintOf(sums) };
    },

    async readUsersAndRules(ids) {
      const selects = userSelects(tables, ids, ['NULL', 'NULL']);
      const { rules, rows } = await urgent.read((session) => readRules(session, tables, selects));
      return { users: usersIn(rows), rules };
    },

    ping: () => pool.ping(),

    async probe() {
      await probes.read((session) => readUsers(session, [0]));
    },
  };
}
