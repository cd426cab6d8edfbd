import { LRUCache } from 'lru-cache';
import type { Bitmap } from '../acl/bitmap';
import { BLOCK_SIZE, blockOf } from '../board/board';
import type { Clearing } from './clearing';

const MAX_UNKNOWN_USERS = 50_000;
const TICK_MS = 10;

/** Rounded down to a small integer, which V8 stores in place. */
const toTick = (time: number): number => Math.floor(time / TICK_MS);

/**
 * For each id of a block, a bitmap and then the tick at which it was read. They sit side by side because, with a
 * million users, a look-up costs what its misses in the processor's cache do.
 */
type Page = (Bitmap | number | undefined)[];

const slotOf = (userId: number): number => (userId & (BLOCK_SIZE - 1)) * 2;

/** Bitmaps by user id, at 16 bytes an id. When it is full, the oldest page goes. */
export class UserTable {
  private readonly pages = new Map<number, Page>();
  /** The tick at which each was found missing. Apart, so that a flood of made-up ids evicts no real user. */
  private readonly unknown = new LRUCache<number, number>({ max: MAX_UNKNOWN_USERS });

  constructor(
    private readonly nobody: Bitmap,
    private readonly capacity: number,
  ) {}

  get(userId: number, oldestUsable: number): Bitmap | undefined {
    return this.readBetween(userId, oldestUsable / TICK_MS, Infinity);
  }

  /** The bitmap from one particular read, if it is still held. */
  readExactlyAt(userId: number, readAt: number): Bitmap | undefined {
    return this.readBetween(userId, toTick(readAt), toTick(readAt));
  }

  set(userId: number, bitmap: Bitmap, readAt: number): void {
    this.delete(userId);
    if (!bitmap.userExists) {
      this.unknown.set(userId, toTick(readAt));
      return;
    }
    const page = this.pages.get(blockOf(userId)) ?? this.addPage(blockOf(userId));
    page[slotOf(userId)] = bitmap;
    page[slotOf(userId) + 1] = toTick(readAt);
  }

  clear({ everyone, users, blocks }: Clearing): void {
    if (everyone) {
      this.pages.clear();
      this.unknown.clear();
    }
    for (const userId of users) this.delete(userId);
    for (const block of blocks) {
      this.pages.delete(block);
      for (let offset = 0; offset < BLOCK_SIZE; offset++) this.unknown.delete(block * BLOCK_SIZE + offset);
    }
  }

  private readBetween(userId: number, firstTick: number, lastTick: number): Bitmap | undefined {
    const page = this.pages.get(blockOf(userId));
    const bitmap = page?.[slotOf(userId)] as Bitmap | undefined;
    const tick = bitmap === undefined ? this.unknown.get(userId) : (page?.[slotOf(userId) + 1] as number);
    return tick !== undefined && tick >= firstTick && tick <= lastTick ? (bitmap ?? this.nobody) : undefined;
  }

  private delete(userId: number): void {
    const page = this.pages.get(blockOf(userId));
    if (page) page[slotOf(userId)] = undefined;
    this.unknown.delete(userId);
  }

  private addPage(block: number): Page {
    const [oldest] = this.pages.keys();
    if (oldest !== undefined && this.pages.size * BLOCK_SIZE >= this.capacity) this.pages.delete(oldest);
    const page: Page = new Array<undefined>(BLOCK_SIZE * 2).fill(undefined);
    this.pages.set(block, page);
    return page;
  }
}
