import type { ActionResult, Reason, ViewResult } from '../../../api/gen/phpbb/acl/v1/visitor';
import type { Bitmap } from '../../permissions/bitmap';
import type { Content, Need, Rows } from '../content';
import type { Viewer } from './viewer';

/** Why something is not shown, or may not be done. */
export interface Denial {
  readonly reason: Reason;
  readonly option?: string;
}

/** Undefined allows, so that tests chain with `??`. Of several denials, one that hides the target comes first. */
export type Verdict = Denial | { readonly needsApproval: boolean } | undefined;

/** All that a rule knows besides its rows. */
export interface Asked {
  readonly id: number;
  readonly toForumId: number;
  readonly now: number;
  readonly extensions: Content['extensions'];
  /** Those of the user whom the id names, for a kind with `needsPermissions`. */
  readonly permissions: Bitmap | undefined;
}

export interface Rule<Needs extends Need> {
  readonly needs: readonly Needs[];
  readonly judge: (viewer: Viewer, rows: Rows<Needs>, asked: Asked) => Verdict;
}

export function rule<const Needs extends Need>(needs: readonly Needs[], judge: Rule<Needs>['judge']): Rule<Needs> {
  return { needs, judge };
}

export const denied = (reason: Reason): Denial => ({ reason });

export const unless = (passes: boolean | undefined, reason: Reason) => (passes ? undefined : denied(reason));

export const isDenial = (verdict: Verdict): verdict is Denial => verdict !== undefined && 'reason' in verdict;

export function toViewResult(verdict: Verdict): ViewResult {
  return isDenial(verdict)
    ? { allowed: false, reason: verdict.reason, option: verdict.option ?? '' }
    : { allowed: true, reason: 'REASON_UNSPECIFIED', option: '' };
}

export function toActionResult(verdict: Verdict): ActionResult {
  const { allowed, reason, option } = toViewResult(verdict);
  return { allowed, reason, option, needsApproval: !isDenial(verdict) && verdict?.needsApproval === true };
}
