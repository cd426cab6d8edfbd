import type { RowSource } from '../row-source';
import type { MysqlPool } from './pool';
import { FIRST_RULE_TAG, fingerprintOf, ruleSelects, ruleSumsSql, rulesIn } from './rule-queries';
import type { Text } from './sql';
import { type TaggedRow, selectTagged, unionOf } from './tagged-rows';
import { userSelects, usersIn, usersReader } from './user-queries';

/** Each read is one statement, and so one round trip. */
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
      const selects = [...ruleSelects(tables), ...userSelects(tables, ids, ['NULL', 'NULL'])];
      const rows = await urgent.query<TaggedRow>(unionOf(selects));
      return { users: usersIn(rows), rules: rulesIn(rows) };
    },

    ping: () => pool.ping(),

    async probe() {
      await probes.read((session) => readUsers(session, [0]));
    },
  };
}
