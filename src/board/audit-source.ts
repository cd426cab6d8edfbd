import type { RowsOfMissingUsers, Traits } from '../audit/board-facts';

/** The little that an audit needs and a `Board` does not give. */
export interface AuditSource {
  readTraits(): Promise<Traits>;
  readRowsOfMissingUsers(): Promise<RowsOfMissingUsers[]>;
}

/** For a board file, where a row cannot outlive its user. */
export function fixedAuditSource(traits: Traits = {}): AuditSource {
  return {
    readTraits: () => Promise.resolve(traits),
    readRowsOfMissingUsers: () => Promise.resolve([]),
  };
}
