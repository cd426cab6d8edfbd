import type { Account, ContentRows, Key, SessionRow, SiteRows, TargetRows, UserType } from '../../rules/visitors/rows';

export interface CredentialRows {
  /** By session id. */
  readonly sessions: ReadonlyMap<string, SessionRow>;
  readonly keys: readonly { readonly hash: string; readonly account: Account }[];
}

export interface TargetIds {
  readonly topicIds: readonly number[];
  readonly postIds: readonly number[];
}

export interface ContentIds extends TargetIds {
  readonly attachmentIds: readonly number[];
}

/** Where the rows about visitors and content come from. A method that cannot give a whole answer throws a PdpError. */
export interface VisitorSource {
  /** The same object as the last time, if nothing has changed. */
  readSite(): Promise<SiteRows>;
  /** At least those of the sessions and keys that exist, and whose user does. */
  readCredentials(sessionIds: readonly string[], keys: readonly Key[]): Promise<CredentialRows>;
  /** Of those of the users that exist. */
  readUserTypes(userIds: readonly number[]): Promise<ReadonlyMap<number, UserType>>;
  readContent(ids: ContentIds): Promise<ContentRows>;
  /** Throws MissingData, whatever the ids, on a board that lacks what only actions need. */
  readTargets(ids: TargetIds): Promise<TargetRows>;
}

export type ContentTable = 'topics' | 'posts' | 'attachments';

export interface ScannableVisitorSource extends VisitorSource {
  /** A whole table, a page at a time. Each page of attachments has the extensions, and the last page is empty. */
  scanContent(table: ContentTable): AsyncIterable<ContentRows>;
}
