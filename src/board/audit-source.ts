import type { RowsOfMissingUsers, Traits } from '../audit/board-facts';

export type RowCounts = Readonly<Record<'acl_users' | 'user_group', number>>;

/** The little that an audit needs and a `Board` does not give. */
export interface AuditSource {
  readTraits(): Promise<Traits>;
  /** It is told how many rows a scan of all users has found. */
  readRowsOfMissingUsers(ofExistingUsers: RowCounts): Promise<RowsOfMissingUsers[]>;
}
