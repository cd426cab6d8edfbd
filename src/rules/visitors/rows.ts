/** The rows of phpBB's tables for sessions, bans and forums, as the rules see them. */

export const GUEST_ID = 1;

/** Which tables and rules a board has. "3.1" stands for 3.1 to 3.3. */
export const SHAPES = ['3.0', '3.1', '4.0'] as const;
export type Shape = (typeof SHAPES)[number];

/** phpBB gives the guest the type of a bot. */
export type UserType = 'normal' | 'inactive' | 'bot' | 'founder';

export interface Account {
  readonly id: number;
  readonly type: UserType;
  readonly name: string;
  /** Without pending memberships. */
  readonly groupIds: readonly number[];
  /** Read only with --share-email. */
  readonly email?: string | undefined;
}

export interface SessionRow {
  readonly account: Account;
  /** In seconds since 1970, like every time here. */
  readonly lastActive: number;
  readonly ip: string;
  readonly browser: string;
  readonly forwardedFor: string;
  readonly remembered: boolean;
  /** The forums whose password was entered in this session. */
  readonly unlockedForumIds: readonly number[];
}

/** A "remember me" key, as phpBB stores it. */
export interface Key {
  readonly userId: number;
  readonly hash: string;
}

export interface BanRow {
  /** 0 for none. */
  readonly userId: number;
  /** A pattern with `*`; empty for none. */
  readonly ip: string;
  /** 0 for never. */
  readonly end: number;
  readonly exclude: boolean;
}

export interface BotRow {
  readonly userId: number;
  readonly agent: string;
  readonly ips: string;
}

export interface ForumRow {
  readonly id: number;
  /** Only a forum takes posts. A link that leads nowhere counts as a category. */
  readonly type: 'category' | 'forum' | 'link';
  readonly hasPassword: boolean;
}

/** Everything that bears on visitors and belongs to no one session or item. */
export interface SiteRows {
  readonly shape: Shape;
  readonly tablePrefix: string;
  readonly config: ReadonlyMap<string, string>;
  readonly bans: readonly BanRow[];
  /** The active ones, by ascending id. */
  readonly bots: readonly BotRow[];
  /** The guest and the bots. */
  readonly accounts: readonly Account[];
  readonly groupNames: ReadonlyMap<number, string>;
  readonly forums: readonly ForumRow[];
}

export interface ExtensionRule {
  readonly inPosts: boolean;
  readonly inMessages: boolean;
  /** Where it may be posted. Undefined for everywhere. */
  readonly forumIds?: readonly number[] | undefined;
}

/** Nothing else fits phpBB's column, so nothing else is looked up. */
export const SESSION_ID = /^[!-~]{1,32}$/;

/** A session goes by its id, which has no space. */
export const nameOfKey = ({ userId, hash }: Key): string => `${userId} ${hash}`;

export function keyNamed(name: string): Key | undefined {
  const [userId, hash] = name.split(' ');
  return hash === undefined ? undefined : { userId: Number(userId), hash };
}
