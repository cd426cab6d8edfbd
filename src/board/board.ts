import type { Relevance } from '../rules/permissions/relevance';
import type { GrantRow, HolderKind, RuleRows, UserRows } from '../rules/permissions/rows';
import type { UserRange } from './packed/users';

export interface RuleSnapshot extends RuleRows {
  /** What `fingerprintRules` gives for exactly these rules. */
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
  fingerprintRules(): Promise<string>;
  readRules(): Promise<RuleSnapshot>;
  /** Those of the users that exist, for work that must not hold up checks. */
  readUsers(ids: readonly number[]): Promise<UserRows[]>;
  /** All users by ascending id. It reads little ahead, and holds no connection while its reader pauses. */
  scanUsers(): AsyncIterable<UserRange>;
  /** A quicker scan that may leave out irrelevant rows, and users who have no others. Undefined if there is none. */
  readRelevantUsers(relevance: Relevance): Promise<Iterable<UserRows[]> | undefined>;
  /** The rows of holders that exist. */
  readGrants(filter: GrantFilter): Promise<GrantRow[]>;
  readDirectory(): Promise<Directory>;
  /** The users with these ids, and those whose name is one of these in any spelling that phpBB accepts. */
  findUsers(ids: readonly number[], names: readonly string[]): Promise<Named[]>;
  /** Up to `limit` of the users whose names start so, without regard to case. */
  findUsersByPrefix(prefix: string, limit: number): Promise<Named[]>;
  /** Up to `limit` of the users who have this in their names, without regard to case or accents. It reads them all. */
  findUsersByPart(part: string, limit: number): Promise<Named[]>;
  close(): Promise<void>;
}
