import { USER_TYPE } from '../content';
import { GUEST_ID } from '../rows';
import { denied, rule, unless } from './verdict';

/** The user_inactive_reason of a member who has yet to confirm a new e-mail address. */
const CHANGED_ADDRESS = 2;

export const viewProfile = rule(['user.user_type', 'user.user_inactive_reason'], (viewer, { user }, { id }) => {
  if (!viewer.holdsAny(['u_viewprofile', 'a_user', 'a_userdel'])) return viewer.lacks('u_viewprofile');
  if (!user || id === GUEST_ID) return denied('REASON_NOT_FOUND');
  const isInactive = user.user_type === USER_TYPE.inactive && user.user_inactive_reason !== CHANGED_ADDRESS;
  const isHidden = isInactive || user.user_type === USER_TYPE.bot;
  return unless(!isHidden || viewer.holds('a_user'), 'REASON_PROFILE_HIDDEN');
});
