import { type HolderKind, NEVER, YES } from '../../rules/permissions/rows';
import { HolderKind as HolderKindMessage, Setting } from '../../api/messages';
import { invalid } from '../../support/errors';

/** Conversions between the API's enums and what the tables store. */

export function toSetting(stored: number | undefined): Setting {
  if (stored === YES) return Setting.SETTING_YES;
  return stored === NEVER ? Setting.SETTING_NEVER : Setting.SETTING_NO;
}

/** Undefined for NO, which is stored as no row. */
export function fromSetting(field: string, setting: Setting): number | undefined {
  if (setting === Setting.SETTING_YES) return YES;
  if (setting === Setting.SETTING_NEVER) return NEVER;
  if (setting === Setting.SETTING_NO) return undefined;
  throw invalid(`${field} must be SETTING_YES, SETTING_NEVER or SETTING_NO`);
}

export function fromHolderKind(kind: HolderKindMessage): HolderKind {
  if (kind === HolderKindMessage.HOLDER_KIND_USER) return 'user';
  if (kind === HolderKindMessage.HOLDER_KIND_GROUP) return 'group';
  throw invalid('holder_kind must be HOLDER_KIND_USER or HOLDER_KIND_GROUP');
}
