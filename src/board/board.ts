import type { Relevance } from '../acl/relevance';
import type { GrantRow, HolderKind, RuleRows, UserRows } from '../acl/rows';

export interface RuleSnapshot extends RuleRows {
  /** What `fingerprintRules` gives for exactly these rows. */
  readonly fingerprint: string;
}

/** The names of things, which decide nothing. */
export interface Directory {
  readonly roles: readonly RoleName[];
  readonly groups: readonly Named[];
  readonly forums: readonly (Named & { readonly parentId: number })[];
}

export interface Named {
  readonly id: number;
  readonly name: string;
}

export interface RoleName extends Named {
  readonly type: string;
}

/** An empty list means all. */
export interface GrantFilter {
  readonly kind: HolderKind;
  readonly holderIds: readonly number[];
  readonly forumIds: readonly number[];
  /** Also the rows of holders that no longer exist. */
  readonly deletedHoldersToo?: boolean;
}

/** Where the rows come from. A method that cannot give a whole answer throws a PdpError. */
export interface Board {
  /** Tells boards apart, whichever host serves them. */
  readonly identity: string;
  fingerprintRules(): Promise<string>;
  readRules(): Promise<RuleSnapshot>;
  /** Those of the users that exist, for checks that are waiting. */
  readUsers(ids: readonly number[]): Promise<UserRows[]>;
  /** The same for work that must not hold up checks. */
  readUsersUnhurried(ids: readonly number[]): Promise<UserRows[]>;
  /** All users by ascending id. It reads little ahead, and holds no connection while its reader pauses. */
  scanUsers(): AsyncIterable<UserRows[]>;
  /** A quicker scan that may leave out irrelevant rows, and users who have no others. Undefined if there is none. */
  sweepUsers(relevance: Relevance): Promise<Iterable<UserRows[]> | undefined>;
  /** The rows of holders that exist. */
  readGrants(filter: GrantFilter): Promise<GrantRow[]>;
  readDirectory(): Promise<Directory>;
  /** The users with these ids, and those whose name is one of these in any spelling that phpBB accepts. */
  findUsers(ids: readonly number[], names: readonly string[]): Promise<Named[]>;
  /** Resolves if users can be read now. */
  probe(): Promise<void>;
  close(): Promise<void>;
}

/** The tables with rows for each user. */
export const USER_TABLES = ['user_group', 'users', 'acl_users'] as const;
export type UserTable = (typeof USER_TABLES)[number];

const BLOCK_BITS = 8;
/** The watcher finds changes to a block of neighbouring user ids. */
export const BLOCK_SIZE = 2 ** BLOCK_BITS;

export function blockOf(userId: number): number {
  return userId >>> BLOCK_BITS;
}

export interface Timed<Value> {
  readonly value: Value;
  /** How long the query kept its connection busy. */
  readonly costMs: number;
}

export interface WriteStamp {
  /** Changes when the table is written in another second than before. Undefined if the server keeps no such time. */
  readonly text: string | undefined;
  readonly ageMs: number;
}

export type WriteStamps = ReadonlyMap<UserTable, WriteStamp>;

/** A board that others can change behind our back. */
export interface ChangeSource {
  scanRules(): Promise<Timed<string>>;
  /** A fingerprint of each block's rows, over the columns that bear on an answer. */
  scanTable(table: UserTable): Promise<Timed<ReadonlyMap<number, number>>>;
  readWriteStamps(): Promise<Timed<WriteStamps>>;
  /** Gives up on the scans under way. */
  interrupt(): void;
  close(): void;
}
