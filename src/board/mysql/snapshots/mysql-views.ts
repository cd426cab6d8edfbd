import { lazy } from '../../../support/async/lazy';
import type { Views } from '../../sources/views';
import type { MysqlPool } from '../connection/pool';
import { fingerprintRules } from '../queries/rule-sums';
import { readUsers } from '../queries/user-queries';
import { MysqlVisitorSource } from '../visitors/mysql-visitor-source';
import { SnapshotOpener } from './snapshot-opener';

export function mysqlViews(pool: MysqlPool, sharesEmail = false): Views {
  const { tables } = pool;
  const urgent = pool.runner('urgent');
  const visitors = new MysqlVisitorSource(pool.runner('visitor'), { ...pool.settings, sharesEmail });
  const opener = new SnapshotOpener(pool);

  return {
    live: { visitors, readUsers: (ids) => urgent.read((session) => readUsers(session, tables, ids)) },
    isFixed: false,
    async openSnapshot(lifeMs) {
      const session = await opener.open(lifeMs);
      if (!session) return undefined;
      return {
        visitors: visitors.through(session),
        readUsers: (ids) => readUsers(session, tables, ids),
        fingerprintRules: lazy(() => fingerprintRules(session, tables)),
        close: () => session.close(),
        get isOpen() {
          return session.isOpen;
        },
      };
    },
  };
}
