import { Bitmap } from '../../rules/permissions/bitmap';
import { profileOf } from '../../rules/permissions/profile';
import type { Rules } from '../../rules/permissions/rules';
import { idsIn } from '../../support/collections/blocks';
import type { Clearing } from '../ledger/clearing';
import type { Span } from '../span';
import { rowsIn } from './user-text';

/** Its columns say that nothing is known. */
const NO_SLOT = 0;
const NO_TEXT = 0;
const MAX_TEXTS = 500_000;
/** Far more than any board has, and little enough address space for the system to promise. */
const MAX_IDS = 2 ** 26;

/** What a reading found of a user. The watcher reads only their digest, and no text. */
export interface UserEntry extends Span {
  readonly userId: number;
  readonly digest: number;
  /** The rules that the board held together with these rows. */
  readonly rulesId: number;
  readonly text?: string | undefined;
}

/**
 * Users' entries, in columns outside the JavaScript heap, where a million cost the garbage collector nothing. The
 * system supplies their memory only as it is written. Ids that differ by a multiple of the capacity take turns in one slot.
 */
export class UserTable {
  readonly since: Float64Array;
  readonly until: Float64Array;
  readonly digest: Uint32Array;
  readonly rulesId: Uint32Array;
  /** The period in which the user was last asked about. */
  readonly usedIn: Uint8Array;
  /** Whether Redis has the entry, as far as we know. */
  readonly isShared: Uint8Array;
  private readonly textNumber: Uint32Array;
  private readonly userId: Uint32Array;
  /** By the remainder of an id. Slots are given out in order, so the users in use lie close together. */
  private readonly slots: Uint32Array;
  private slotsInUse = 1;

  private texts = [''];
  private readonly numbers = new Map<string, number>();
  private bitmaps: (Bitmap | undefined)[] = [undefined];

  constructor(
    capacity: number,
    private readonly carriesOn: (until: number, nextUntil: number) => boolean,
  ) {
    this.slots = new Uint32Array(Math.min(capacity, MAX_IDS));
    const length = this.slots.length + 1;
    this.since = new Float64Array(length);
    this.until = new Float64Array(length);
    this.digest = new Uint32Array(length);
    this.rulesId = new Uint32Array(length);
    this.usedIn = new Uint8Array(length);
    this.isShared = new Uint8Array(length);
    this.textNumber = new Uint32Array(length);
    this.userId = new Uint32Array(length);
    this.until[NO_SLOT] = -Infinity;
  }

  slotOf(userId: number): number {
    const slot = this.slots[userId % this.slots.length] as number;
    return this.userId[slot] === userId ? slot : NO_SLOT;
  }

  bitmapAt(slot: number, rules: Rules): Bitmap | undefined {
    const number = this.textNumber[slot] ?? NO_TEXT;
    return number === NO_TEXT ? undefined : this.compiled(number, rules);
  }

  bitmapOf(text: string, rules: Rules): Bitmap {
    return this.compiled(this.numberOf(text), rules);
  }

  /** Undefined unless the user's rows are here, and have not been cleared. */
  get(userId: number): UserEntry | undefined {
    const slot = this.slotOf(userId);
    const [text, until = -Infinity] = [this.texts[this.textNumber[slot] ?? NO_TEXT], this.until[slot]];
    if (!text || until === -Infinity) return undefined;
    const [since = 0, digest = 0, rulesId = 0] = [this.since[slot], this.digest[slot], this.rulesId[slot]];
    return { userId, text, digest, rulesId, since, until };
  }

  /** The later of two readings stands, and carries the span on if it found the same. Says whether rows were outdated. */
  set({ userId, digest, rulesId, text, since, until }: UserEntry): boolean {
    const slot = this.slotOf(userId) || this.add(userId);
    const [heldSince, heldUntil] = [this.since[slot] as number, this.until[slot] as number];
    const isSame = digest === this.digest[slot] && rulesId === this.rulesId[slot] && this.carriesOn(heldUntil, until);
    const isLater = until >= heldUntil;
    const isNew = isLater && digest !== this.digest[slot];
    const isOutdated = isNew && this.textNumber[slot] !== NO_TEXT;
    if (isNew) this.textNumber[slot] = NO_TEXT;
    if (isSame || isLater) this.since[slot] = isSame ? Math.min(heldSince, since) : since;
    if (isLater) [this.until[slot], this.digest[slot], this.rulesId[slot]] = [until, digest, rulesId];
    if (text !== undefined && digest === this.digest[slot]) this.textNumber[slot] = this.numberOf(text);
    return isOutdated;
  }

  /** Ends their spans. The rows stay, since the next reading will mostly find them unchanged. */
  clear({ everyone, users, blocks }: Clearing): void {
    if (everyone) this.until.fill(-Infinity, 0, this.slotsInUse);
    for (const userId of [...users, ...blocks.flatMap(idsIn)]) this.until[this.slotOf(userId)] = -Infinity;
  }

  markAllUnshared(): void {
    this.isShared.fill(0, 0, this.slotsInUse);
  }

  /** So that none keeps old rules in memory. */
  dropBitmaps(): void {
    this.bitmaps.fill(undefined);
  }

  private add(userId: number): number {
    const slot = (this.slots[userId % this.slots.length] ||= this.slotsInUse++);
    this.userId[slot] = userId;
    this.until[slot] = -Infinity;
    for (const column of [this.digest, this.textNumber, this.usedIn]) column[slot] = 0;
    return slot;
  }

  private compiled(number: number, rules: Rules): Bitmap {
    const known = this.bitmaps[number];
    if (known?.rules === rules) return known;
    return (this.bitmaps[number] = new Bitmap(rules, profileOf(rules, rowsIn(this.texts[number] as string, 0))));
  }

  private numberOf(text: string): number {
    const known = this.numbers.get(text);
    if (known !== undefined) return known;
    if (this.numbers.size >= MAX_TEXTS) {
      this.textNumber.fill(NO_TEXT, 0, this.slotsInUse);
      this.numbers.clear();
      [this.texts, this.bitmaps] = [[''], [undefined]];
    }
    this.numbers.set(text, this.texts.length);
    this.bitmaps.push(undefined);
    return this.texts.push(text) - 1;
  }
}
