import type { Reason, ViewResult } from '../../../api/gen/phpbb/acl/v1/visitor';

/** Why something is not shown, or may not be done. The rules return undefined for an allow, so that they chain with `??`. */
export interface Denial {
  readonly reason: Reason;
  readonly option?: string;
}

export const denied = (reason: Reason): Denial => ({ reason });

export const unless = (passes: boolean | undefined, reason: Reason) => (passes ? undefined : denied(reason));

export function toViewResult(denial: Denial | undefined): ViewResult {
  return { allowed: !denial, reason: denial?.reason ?? 'REASON_UNSPECIFIED', option: denial?.option ?? '' };
}
