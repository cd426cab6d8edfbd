import { LRUCache } from 'lru-cache';
import { Bitmap } from '../rules/permissions/bitmap';
import type { Rules } from '../rules/permissions/rules';
import { sumOf } from '../board/digests';
import type { Clearing } from './ledger/clearing';
import { BLOCK_SIZE, idsIn } from '../support/collections/blocks';
import { BitmapPool, NO_BITMAP } from './bitmap-pool';
import { NO_SLOT, UserSlots } from './user-slots';

const MAX_UNKNOWN_USERS = 50_000;
const MAX_BITMAPS = 500_000;
/** A miss costs as much as some twenty rounds of reading ahead, so that goes on for about as many after each use. */
const HEAT_AFTER_USE = 18;
/** A user who comes back this long after their rows ran out is cheaper to read when asked. */
const LONG_ABSENCE_MS = 30_000;

/** What a read found of a user who exists. */
export interface Sighting {
  readonly userId: number;
  readonly profile: string;
  readonly digest: number;
  /** When the read began. */
  readonly at: number;
}

/**
 * What is known of users under one version of the rules: the digest of rows that the board held together with these
 * rules, when those rows were last confirmed, and their bitmap. A clearing takes the bitmap; the rest is still true.
 */
export class UserTable {
  readonly nobody: Bitmap;
  private readonly slots: UserSlots;
  private pool: BitmapPool;
  /** The users with heat, so that a round need not look at every slot. */
  private inUse: number[] = [];
  /** When each was found missing. Apart, so that a flood of made-up ids evicts no real user. */
  private readonly unknown = new LRUCache<number, number>({ maxSize: MAX_UNKNOWN_USERS, sizeCalculation: () => 1 });

  constructor(
    private readonly rules: Rules,
    capacity: number,
  ) {
    this.nobody = new Bitmap(rules, undefined);
    this.slots = new UserSlots(capacity);
    this.pool = new BitmapPool(rules);
  }

  get(userId: number, oldestUsable: number): Bitmap | undefined {
    const { slots } = this;
    const slot = slots.find(userId);
    const bitmap = slot === NO_SLOT ? undefined : this.pool.at(slots.bitmap[slot] as number);
    if (!bitmap) return (this.unknown.get(userId) ?? -Infinity) >= oldestUsable ? this.nobody : undefined;
    const confirmedAt = slots.confirmedAt[slot] as number;
    if (confirmedAt >= oldestUsable - LONG_ABSENCE_MS) {
      if (slots.heat[slot] === 0) this.inUse.push(userId);
      slots.heat[slot] = HEAT_AFTER_USE;
    }
    return confirmedAt >= oldestUsable ? bitmap : undefined;
  }

  bitmapOf(profile: string): Bitmap {
    const number = this.numberOf(profile);
    return this.pool.at(number) as Bitmap;
  }

  /** The digest that the user was last seen with, unless that was before `since`. */
  digestSeen(userId: number, since: number): number | undefined {
    const slot = this.slots.find(userId);
    return (this.slots.confirmedAt[slot] ?? -Infinity) >= since ? this.slots.digest[slot] : undefined;
  }

  /** For rows that are known to have stood together with these rules. */
  set({ userId, profile, digest, at }: Sighting): void {
    const slot = this.slots.findOrAdd(userId);
    this.see(slot, digest, at);
    if (this.slots.digest[slot] !== digest) return;
    this.unknown.delete(userId);
    this.slots.bitmap[slot] = this.numberOf(profile);
  }

  setUnknown(userId: number, at: number): void {
    this.dropBitmap(userId);
    this.unknown.set(userId, at);
  }

  /** For digests that were read together with these rules. Says whether a bitmap turned out to be outdated. */
  setDigests(block: number, digests: Uint32Array, at: number, whose: 'all' | 'uncached' = 'all'): boolean {
    const { slots } = this;
    if (!slots.starts.has(block) && (slots.isFull || sumOf(digests) === 0)) return false;
    const start = slots.findOrAdd(block * BLOCK_SIZE);
    let outdated = false;
    digests.forEach((digest, offset) => {
      if (whose === 'uncached' && slots.bitmap[start + offset] !== NO_BITMAP) return;
      outdated = this.see(start + offset, digest, at) || outdated;
    });
    return outdated;
  }

  /** Confirms the user if this is the digest that we hold, and says whether it is. If not, their bitmap goes. */
  confirm(userId: number, digest: number, at: number): boolean {
    const slot = this.slots.find(userId);
    const isSame = this.slots.digest[slot] === digest;
    if (isSame) this.see(slot, digest, at);
    else this.dropBitmap(userId);
    return isSame;
  }

  /** Confirms all of a block if this is the sum of the digests that we hold, and says whether it is. */
  confirmBlock(block: number, sum: number, at: number): boolean {
    const start = this.slots.starts.get(block);
    if (start === undefined) return false;
    const digests = this.slots.digest.subarray(start, start + BLOCK_SIZE);
    if (sumOf(digests) !== sum) return false;
    this.setDigests(block, digests, at);
    return true;
  }

  /** The users in use who were confirmed before this time, ascending. Each call is a round, which cools them. */
  takeDue(confirmedBefore: number): Uint32Array {
    const { slots } = this;
    const due: number[] = [];
    this.inUse = this.inUse.filter((userId) => {
      const slot = slots.find(userId);
      const heat = slots.heat[slot] ?? 0;
      if (heat === 0) return false;
      slots.heat[slot] = heat - 1;
      if (slots.bitmap[slot] !== NO_BITMAP && (slots.confirmedAt[slot] as number) < confirmedBefore) due.push(userId);
      return heat > 1;
    });
    return new Uint32Array(due).sort();
  }

  clear({ everyone, users, blocks }: Clearing): void {
    if (everyone) this.dropAllBitmaps();
    for (const userId of [...users, ...blocks.flatMap(idsIn)]) this.dropBitmap(userId);
  }

  private numberOf(profile: string): number {
    if (this.pool.size >= MAX_BITMAPS) this.dropAllBitmaps();
    return this.pool.numberOf(profile);
  }

  /** The later of two readings stands. Says whether a bitmap turned out to be outdated. */
  private see(slot: number, digest: number, at: number): boolean {
    const { slots } = this;
    if (at < (slots.confirmedAt[slot] as number)) return false;
    const outdated = slots.digest[slot] !== digest && slots.bitmap[slot] !== NO_BITMAP;
    if (outdated) slots.bitmap[slot] = NO_BITMAP;
    slots.digest[slot] = digest;
    slots.confirmedAt[slot] = at;
    return outdated;
  }

  private dropBitmap(userId: number): void {
    const slot = this.slots.find(userId);
    if (slot !== NO_SLOT) this.slots.bitmap[slot] = NO_BITMAP;
    this.unknown.delete(userId);
  }

  private dropAllBitmaps(): void {
    this.slots.bitmap.fill(NO_BITMAP, 0, this.slots.starts.size * BLOCK_SIZE);
    this.pool = new BitmapPool(this.rules);
    this.unknown.clear();
  }
}
