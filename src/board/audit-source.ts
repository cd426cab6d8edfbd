import type { RowsOfMissingUsers, Traits } from '../audit/board-facts';

/** The little that an audit needs and a `Board` does not give. */
export interface AuditSource {
  readTraits(): Promise<Traits>;
  readRowsOfMissingUsers(): Promise<RowsOfMissingUsers[]>;
}
