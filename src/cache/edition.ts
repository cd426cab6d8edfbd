import { LRUCache } from 'lru-cache';
import { Bitmap } from '../acl/bitmap';
import { profileOf } from '../acl/profile';
import type { UserRows } from '../acl/rows';
import type { Rules } from '../acl/rules';
import { decodeProfile, encodeProfile } from './bitmap-text';
import { UserTable } from './user-table';

/** In characters of profile text, plus a charge for each bitmap. */
const POOL_BUDGET = 16_000_000;
const CHARGE_PER_BITMAP = 64;

/** One version of a board's rules, and the bitmaps made under it. Changed rules start a new edition. */
export class Edition {
  readonly users: UserTable;
  private readonly nobody: Bitmap;
  private readonly pool = new LRUCache<string, Bitmap>({
    maxSize: POOL_BUDGET,
    sizeCalculation: (_bitmap, profile) => CHARGE_PER_BITMAP + profile.length,
  });

  constructor(
    readonly fingerprint: string,
    readonly rules: Rules,
    capacity: number,
  ) {
    this.nobody = new Bitmap(rules, undefined);
    this.users = new UserTable(this.nobody, capacity);
  }

  profileOf(user: UserRows): string {
    return encodeProfile(profileOf(this.rules, user));
  }

  profilesOf(users: readonly UserRows[]): Map<number, string> {
    return new Map(users.map((user) => [user.id, this.profileOf(user)]));
  }

  /** The one bitmap of all users with this encoded profile; no profile means no such user. */
  bitmapOf(profile: string | undefined): Bitmap {
    if (profile === undefined) return this.nobody;
    let bitmap = this.pool.get(profile);
    if (!bitmap) {
      bitmap = new Bitmap(this.rules, decodeProfile(profile));
      this.pool.set(profile, bitmap);
    }
    return bitmap;
  }
}
