import type { Bitmap } from '../../permissions/bitmap';
import type { BanKind } from './bans';
import { holds } from '../permissions';
import type { Account } from '../rows';
import type { Site } from '../site';

export type Refusal = BanKind | 'disabled';

/** Many users share one bitmap, and the answer takes a look at every forum. */
const moderatesSomewhere = new WeakMap<Bitmap, boolean>();

function isAdmittedStaff({ settings }: Site, permissions: Bitmap): boolean {
  if (holds(permissions, 'a_')) return true;
  if (settings.admittedStaff === 'administrators') return false;
  if (settings.admittedStaff === 'global moderators') return holds(permissions, 'm_');
  const moderates = moderatesSomewhere.get(permissions) ?? permissions.holdsAnywhere('m_');
  moderatesSomewhere.set(permissions, moderates);
  return moderates;
}

export interface Entrant {
  readonly account: Pick<Account, 'id' | 'type'>;
  /** Their address and those that it was forwarded for. None when they are asked about by id. */
  readonly addresses: readonly string[];
  /** Needed only on a disabled board. */
  readonly permissions: Bitmap | undefined;
}

/** Why the board turns someone away before it shows anything, if it does. */
export function refusalOf(site: Site, { account, addresses, permissions }: Entrant, now: number): Refusal | undefined {
  const ban = account.type === 'founder' ? undefined : site.bans.against(account.id, addresses, now);
  if (!site.settings.isDisabled) return ban;
  return !ban && permissions && isAdmittedStaff(site, permissions) ? undefined : 'disabled';
}
