import type { Bitmap } from '../../rules/permissions/bitmap';
import type { Visitor } from '../../api/messages';
import { type Refusal, refusalOf } from '../../rules/visitors/identity/admission';
import { claimsOf } from '../../rules/visitors/identity/claims';
import { type Identity, identify } from '../../rules/visitors/identity/identify';
import { GUEST_ID, type UserType } from '../../rules/visitors/rows';
import type { Site } from '../../rules/visitors/site';
import { type Denial, denied } from '../../rules/visitors/viewing/verdict';
import { Viewer } from '../../rules/visitors/viewing/viewer';
import type { Use } from '../../cache/span';
import type { Sources } from '../handlers';
import type { VisitorRows } from './visitor-rows';

export interface Identified {
  readonly site: Site;
  readonly identity: Identity;
  readonly refusal: Refusal | undefined;
}

/** A viewer, or why this user sees nothing at all. */
export type Admission = Viewer | (Denial & { readonly id: number });

export const nowInSeconds = (): number => Math.floor(Date.now() / 1000);

function turnedAway(id: number, refusal: Refusal): Admission {
  return { id, ...denied(refusal === 'disabled' ? 'REASON_BOARD_DISABLED' : 'REASON_BANNED') };
}

/** Fetches what the rules need to say who someone is, and whether the board lets them in. */
export class VisitorResolver {
  constructor(
    private readonly rows: VisitorRows,
    private readonly cache: Sources['cache'],
    private readonly honoursKeys: boolean,
  ) {}

  async identify(use: Use, visitor: Visitor): Promise<Identified> {
    const site = await use('site', this.rows.site);
    const claims = claimsOf(site, visitor, this.honoursKeys);
    const credentials = await use(`cookies ${site.settings.cookieName}`, this.rows.credentialsOf(claims));
    const identity = identify(site, claims, credentials, nowInSeconds());
    const { account } = identity;
    const permissions = site.settings.isDisabled ? await this.permissionsOf(use, account.id) : undefined;
    const addresses = [claims.address, ...claims.chain];
    return { site, identity, refusal: refusalOf(site, { account, addresses, permissions }, nowInSeconds()) };
  }

  async admit(use: Use, viewer: Visitor | number): Promise<Admission> {
    if (typeof viewer === 'number') return (await this.admitUsers(use, [viewer]))[0] as Admission;
    const { site, identity, refusal } = await this.identify(use, viewer);
    const { account, unlockedForumIds, outcome } = identity;
    if (refusal) return turnedAway(account.id, refusal);
    const permissions = await this.permissionsOf(use, account.id);
    return new Viewer(site, account.id, permissions, unlockedForumIds, outcome === 'OUTCOME_BOT', viewer.cookie);
  }

  /** With no request to go by, no forum is unlocked and no address is banned. */
  async admitUsers(use: Use, userIds: readonly number[]): Promise<Admission[]> {
    const site = await use('site', this.rows.site);
    const types = await use('user types', this.rows.typesOf(userIds));
    const bitmaps = await use('permissions', (wanted) => this.cache.getHeld(userIds, wanted));
    const now = nowInSeconds();
    const admitUser = (id: number, type: UserType | undefined, permissions: Bitmap): Admission => {
      if (!type || !permissions.userExists) return { id, ...denied('REASON_UNKNOWN_USER') };
      if (type === 'inactive') return { id, ...denied('REASON_INACTIVE_USER') };
      const refusal = refusalOf(site, { account: { id, type }, addresses: [], permissions }, now);
      return refusal
        ? turnedAway(id, refusal)
        : new Viewer(site, id, permissions, [], type === 'bot' && id !== GUEST_ID);
    };
    return userIds.map((id, i) => admitUser(id, types[i], bitmaps[i] as Bitmap));
  }

  private async permissionsOf(use: Use, userId: number): Promise<Bitmap> {
    const [bitmap] = await use(`permissions ${userId}`, (wanted) => this.cache.getHeld([userId], wanted));
    return bitmap as Bitmap;
  }
}
