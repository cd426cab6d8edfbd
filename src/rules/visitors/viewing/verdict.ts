import type { Reason, ViewResult } from '../../../api/gen/phpbb/acl/v1/visitor';

/** Why something is not shown. The rules return undefined for what is, so that they chain with `??`. */
export interface Denial {
  readonly reason: Reason;
  readonly option?: string;
}

export const denied = (reason: Reason): Denial => ({ reason });

export function toViewResult(denial: Denial | undefined): ViewResult {
  return { allowed: !denial, reason: denial?.reason ?? 'REASON_UNSPECIFIED', option: denial?.option ?? '' };
}
