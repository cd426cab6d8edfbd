import { Bans } from './identity/bans';
import { Bots } from './identity/bots';
import { type Account, type ForumRow, GUEST_ID, type Shape, type SiteRows } from './rows';
import { type Settings, settingsOf } from './settings';

/** What all visitors of a board share, compiled once per change. */
export interface Site {
  readonly shape: Shape;
  readonly tablePrefix: string;
  readonly settings: Settings;
  readonly bans: Bans;
  readonly bots: Bots;
  readonly guest: Account;
  /** The guest and the bots. */
  readonly accounts: ReadonlyMap<number, Account>;
  readonly groupNames: ReadonlyMap<number, string>;
  /** By ascending id. */
  readonly forums: ReadonlyMap<number, ForumRow>;
}

export function compileSite(rows: SiteRows): Site {
  const accounts = new Map(rows.accounts.map((account) => [account.id, account]));
  return {
    shape: rows.shape,
    tablePrefix: rows.tablePrefix,
    settings: settingsOf(rows),
    bans: new Bans(rows.bans),
    bots: new Bots(rows.bots),
    guest: accounts.get(GUEST_ID) ?? { id: GUEST_ID, type: 'bot', name: '', groupIds: [] },
    accounts,
    groupNames: rows.groupNames,
    forums: new Map(rows.forums.toSorted((a, b) => a.id - b.id).map((forum) => [forum.id, forum])),
  };
}
