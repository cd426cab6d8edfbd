import type { AccessInForum, ActionResult } from '../../api/messages';
import { whyNot } from '../../rules/names/reasons';
import { call } from '../api';
import type { MarkKind } from '../parts/mark';
import type { Board } from '../state/board';
import { meaningOf } from './options';

/** What an owner asks first, each with the option that bears on it most. */
export const QUESTIONS = [
  { name: 'See', field: 'see', option: 'f_list' },
  { name: 'Read', field: 'read', option: 'f_read' },
  { name: 'Post', field: 'post', option: 'f_post' },
  { name: 'Reply', field: 'reply', option: 'f_reply' },
] as const;

export interface Answer {
  readonly mark: MarkKind;
  readonly sentence: string;
}

/** What one user can really do in each forum, with bans, locks and passwords counted. */
export class WholeAnswers {
  private readonly forums: Map<number, AccessInForum>;

  private constructor(
    private readonly board: Board,
    forums: readonly AccessInForum[],
  ) {
    this.forums = new Map(forums.map((forum) => [forum.forumId, forum]));
  }

  /** Undefined for a source that does not say what is locked. */
  static async load(board: Board, userId: number, signal: AbortSignal): Promise<WholeAnswers | undefined> {
    if (!board.overview.knowsLocks) return undefined;
    return new WholeAnswers(board, (await call('getForumAccess', { userId }, signal)).forums);
  }

  /** Why they can do nothing at all, if that is so. */
  get turnedAway(): string | undefined {
    const [see] = [...this.forums.values()].map((forum) => forum.see);
    return see && !see.allowed && see.reason !== 'REASON_MISSING_OPTION' ? whyNot(see) : undefined;
  }

  /** Undefined for an option that is none of the questions'. */
  at(forumId: number, option: string): Answer | undefined {
    const question = QUESTIONS.find((one) => one.option === option);
    const result = question && this.forums.get(forumId)?.[question.field];
    if (!result) return undefined;
    if (!result.allowed) return refusal(result);
    if (question.field === 'see') return this.underParents(forumId);

    const approval = result.needsApproval ? ' What they write waits for a moderator.' : '';
    if (this.board.overview.passwordForumIds.includes(forumId)) {
      return { mark: 'password', sentence: `Only once they have entered the forum's password.${approval}` };
    }
    return { mark: approval ? 'queued' : 'yes', sentence: approval.trim() };
  }

  private underParents(forumId: number): Answer {
    const hidden = this.board.parentsOf(forumId).find((parent) => !this.forums.get(parent.forumId)?.see?.allowed);
    if (!hidden) return { mark: 'yes', sentence: '' };
    return { mark: 'blocked', sentence: `They cannot see “${this.board.forumName(hidden.forumId)}”, which it is in.` };
  }
}

function refusal(result: ActionResult): Answer {
  const { reason, option } = result;
  if (reason !== 'REASON_MISSING_OPTION') {
    const why = whyNot(result);
    return {
      mark: reason === 'REASON_NOT_POSTABLE' ? 'no' : 'blocked',
      sentence: `${why.charAt(0).toUpperCase()}${why.slice(1)}.`,
    };
  }
  const sentence = `They lack the permission to ${meaningOf(option) ?? option} (${option}).`;
  return { mark: 'no', sentence };
}
