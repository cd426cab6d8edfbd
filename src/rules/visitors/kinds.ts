import type { ActionKind, ItemKind } from '../../api/gen/phpbb/acl/v1/visitor';
import type { Need, Subject } from './content';
import { changing } from './doing/changing';
import { sendMessage, viewMessage } from './doing/messages';
import { approve, lock, move, report, unlock } from './doing/moderating';
import { attach, post, quote, reply } from './doing/posting';
import { vote } from './doing/voting';
import { viewAttachment } from './viewing/attachment';
import { viewForum, viewPost, viewTopic } from './viewing/pages';
import { viewProfile } from './viewing/profile';
import type { Asked, Verdict } from './viewing/verdict';
import type { Viewer } from './viewing/viewer';

export interface Kind {
  /** Its word on the command line and in AuthZEN. */
  readonly name: string;
  /** What its id names. */
  readonly subject: Subject;
  /** The columns to read. A board that lacks one fails only the kinds that need it. */
  readonly needs: readonly Need[];
  /** Whether the permissions of the user whom the id names are needed too. */
  readonly needsPermissions?: boolean;
  readonly takesDestination?: boolean;
  readonly judge: (viewer: Viewer, rows: never, asked: Asked) => Verdict;
}

type Table<Enum extends string> = Readonly<Record<Exclude<Enum, `${string}_UNSPECIFIED` | 'UNRECOGNIZED'>, Kind>>;

/** What CanView and FilterViewers can be asked. */
export const ITEM_KINDS: Table<ItemKind> = {
  ITEM_KIND_FORUM: { name: 'forum', subject: 'forum', ...viewForum },
  ITEM_KIND_TOPIC: { name: 'topic', subject: 'topic', ...viewTopic },
  ITEM_KIND_POST: { name: 'post', subject: 'post', ...viewPost },
  ITEM_KIND_ATTACHMENT: { name: 'attachment', subject: 'attachment', ...viewAttachment },
  ITEM_KIND_MESSAGE: { name: 'message', subject: 'message', ...viewMessage },
  ITEM_KIND_PROFILE: { name: 'profile', subject: 'user', ...viewProfile },
};

/** What CanDo can be asked. */
export const ACTION_KINDS: Table<ActionKind> = {
  ACTION_KIND_POST: { name: 'post', subject: 'forum', ...post },
  ACTION_KIND_REPLY: { name: 'reply', subject: 'topic', ...reply },
  ACTION_KIND_EDIT: { name: 'edit', subject: 'post', ...changing('edit') },
  ACTION_KIND_DELETE: { name: 'delete', subject: 'post', ...changing('delete') },
  ACTION_KIND_SOFT_DELETE: { name: 'soft_delete', subject: 'post', ...changing('softDelete') },
  ACTION_KIND_QUOTE: { name: 'quote', subject: 'post', ...quote },
  ACTION_KIND_VOTE: { name: 'vote', subject: 'topic', ...vote },
  ACTION_KIND_ATTACH: { name: 'attach', subject: 'forum', ...attach },
  ACTION_KIND_REPORT: { name: 'report', subject: 'post', ...report },
  ACTION_KIND_LOCK: { name: 'lock', subject: 'topic', ...lock },
  ACTION_KIND_UNLOCK: { name: 'unlock', subject: 'topic', ...unlock },
  ACTION_KIND_MOVE: { name: 'move', subject: 'topic', takesDestination: true, ...move },
  ACTION_KIND_APPROVE: { name: 'approve', subject: 'post', ...approve },
  ACTION_KIND_SEND_MESSAGE: { name: 'send_message', subject: 'user', needsPermissions: true, ...sendMessage },
};

export const ALL_KINDS: readonly Kind[] = [...Object.values(ITEM_KINDS), ...Object.values(ACTION_KINDS)];

/** Each kind of a table, with its value in the API as `kind`. */
export function listOf<Value extends string>(table: Readonly<Record<Value, Kind>>): (Kind & { kind: Value })[] {
  return Object.entries<Kind>(table).map(([kind, entry]) => ({ ...entry, kind: kind as Value }));
}
