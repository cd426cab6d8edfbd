import type { AnyRow, Content, Question, Thing } from '../../rules/visitors/content';
import type { Account, Key, SessionRow, SiteRows, UserType } from '../../rules/visitors/rows';

export const ROWS_PER_PAGE = 5000;

export interface CredentialRows {
  /** By session id. */
  readonly sessions: ReadonlyMap<string, SessionRow>;
  readonly keys: readonly { readonly hash: string; readonly account: Account }[];
}

/** Reads only the columns that it is asked for. If the board lacks one, it throws MissingData, whatever the ids. */
export interface ContentSource {
  has(table: string, column: string): Promise<boolean>;
  /** At one moment. Each question has another subject. */
  readContent(questions: readonly Question[], viewerId: number): Promise<Content>;
  /** A whole table in the order of its key, a page at a time. */
  scan(thing: Thing, columns: readonly string[]): AsyncIterable<AnyRow[]>;
}

/** Where the rows about visitors and content come from. A method that cannot give a whole answer throws a PdpError. */
export interface VisitorSource extends ContentSource {
  /** The same object as the last time, if nothing has changed. */
  readSite(): Promise<SiteRows>;
  /** At least those of the sessions and keys that exist, and whose user does. */
  readCredentials(sessionIds: readonly string[], keys: readonly Key[]): Promise<CredentialRows>;
  /** Of those of the users that exist. */
  readUserTypes(userIds: readonly number[]): Promise<ReadonlyMap<number, UserType>>;
  readAccounts(userIds: readonly number[]): Promise<ReadonlyMap<number, Account>>;
}

export async function readWhole(source: ContentSource, thing: Thing, columns: readonly string[]): Promise<AnyRow[]> {
  const pages: AnyRow[][] = [];
  for await (const page of source.scan(thing, columns)) pages.push(page);
  return pages.flat();
}
