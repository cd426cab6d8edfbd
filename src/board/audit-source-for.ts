import type { AuditSource } from './audit-source';
import type { Board } from './board';
import { MysqlAuditSource } from './mysql/mysql-audit-source';
import { MysqlBoard } from './mysql/mysql-board';

export function auditSourceFor(board: Board): AuditSource {
  if (board instanceof MysqlBoard) return new MysqlAuditSource(board.pool);
  return {
    readTraits: () => Promise.resolve({}),
    // A board file has no place for them.
    readRowsOfMissingUsers: () => Promise.resolve([]),
  };
}
