import { HELD_FOLDER, USER_TYPE } from '../content';
import { holds } from '../permissions';
import { type Denial, denied, rule, unless } from '../viewing/verdict';
import type { Viewer } from '../viewing/viewer';

/** The user_inactive_reason of an account that an administrator has deactivated. */
const DEACTIVATED = 3;

function cannotUseMessages(viewer: Viewer, option: string): Denial | undefined {
  return (
    viewer.isNoMember() ??
    unless(viewer.site.settings.allowsMessages, 'REASON_FEATURE_DISABLED') ??
    viewer.lacks(option)
  );
}

export const viewMessage = rule(
  ['message.user_id', 'message.pm_deleted', 'message.folder_id'],
  (viewer, { message }) => {
    const own = message.filter((copy) => copy.user_id === viewer.id);
    const kept = own.filter((copy) => !copy.pm_deleted);
    const isDelivered = kept.some((copy) => copy.folder_id !== HELD_FOLDER);
    return (
      cannotUseMessages(viewer, 'u_readpm') ??
      unless(message.length > 0, 'REASON_NOT_FOUND') ??
      unless(own.length > 0, 'REASON_PRIVATE') ??
      unless(kept.length > 0, 'REASON_MESSAGE_WITHDRAWN') ??
      unless(isDelivered, 'REASON_MESSAGE_HELD')
    );
  },
);

export const sendMessage = rule(
  ['user.user_type', 'user.user_inactive_reason', 'user.user_allow_pm', 'user.email_bans'],
  (viewer, { user }, { id, permissions }) => {
    const refusal = cannotUseMessages(viewer, 'u_sendpm');
    if (refusal) return refusal;
    if (!user || !permissions) return denied('REASON_NOT_FOUND');

    const { bans, shape } = viewer.site;
    const isSparedBans = shape === '4.0' && user.user_type === USER_TYPE.founder;
    const isBanned = !isSparedBans && (bans.hasEndlessBanOf(id) || user.email_bans.length > 0);
    const isDeactivated = user.user_type === USER_TYPE.inactive && user.user_inactive_reason === DEACTIVATED;
    const canRead = shape === '3.0' || (holds(permissions, 'u_readpm') && !isBanned && !isDeactivated);
    if (user.user_type === USER_TYPE.bot || !canRead) return denied('REASON_RECIPIENT_UNREACHABLE');

    const isWelcome = user.user_allow_pm !== 0 || viewer.holds('a_') || viewer.permissions.holdsAnywhere('m_');
    return unless(isWelcome, 'REASON_RECIPIENT_OPTED_OUT');
  },
);
