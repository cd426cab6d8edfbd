import type { Traits } from '../../rules/audit/findings/board-facts';
import type { AuditSource } from './audit-source';
import type { Board } from '../board';
import { DumpBoard } from '../dump/dump-board';
import { FileBoard } from '../file/file-board';
import { MysqlAuditSource } from '../mysql/audit/mysql-audit-source';
import { MysqlBoard } from '../mysql/mysql-board';

export function auditSourceFor(board: Board): AuditSource {
  if (board instanceof MysqlBoard) return new MysqlAuditSource(board.pool);
  if (board instanceof DumpBoard) return board.audit;
  return {
    readTraits: () => Promise.resolve(board instanceof FileBoard ? traitsOf(board) : {}),
    // A board file has no place for them.
    readRowsOfMissingUsers: () => Promise.resolve([]),
  };
}

function traitsOf({ kinds }: FileBoard): Traits {
  if (!kinds) return {};
  const categoryIds = [...kinds.forumTypes].filter(([, type]) => type === 'category').map(([id]) => id);
  return { botIds: kinds.botIds, categoryIds };
}
