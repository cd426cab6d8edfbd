import type { RowCounts, RowsOfMissingUsers, Traits } from '../../rules/audit/findings/board-facts';

/** The little that an audit needs and a `Board` does not give. */
export interface AuditSource {
  readTraits(): Promise<Traits>;
  /** It is told how many rows a scan of all users has found. */
  readRowsOfMissingUsers(ofExistingUsers: RowCounts): Promise<RowsOfMissingUsers[]>;
}
