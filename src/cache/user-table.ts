import { LRUCache } from 'lru-cache';
import type { Bitmap } from '../acl/bitmap';
import { BLOCK_SIZE, blockOf } from '../board/board';
import type { Clearing } from './clearing';

const MAX_UNKNOWN_USERS = 50_000;

interface Page {
  readonly bitmaps: (Bitmap | undefined)[];
  readonly readAt: Float64Array;
}

/** Bitmaps by user id, in pages of neighbouring ids: 16 bytes an id, and no object for the collector to trace. */
export class UserTable {
  private readonly pages: LRUCache<number, Page>;
  /** When each was found missing. Apart, so that a flood of made-up ids evicts no real user. */
  private readonly unknown = new LRUCache<number, number>({ max: MAX_UNKNOWN_USERS });

  constructor(
    private readonly nobody: Bitmap,
    capacity: number,
  ) {
    this.pages = new LRUCache({ max: Math.ceil(capacity / BLOCK_SIZE) });
  }

  get(userId: number, oldestUsable: number): Bitmap | undefined {
    const page = this.pages.get(blockOf(userId));
    const slot = userId % BLOCK_SIZE;
    const bitmap = page?.bitmaps[slot];
    if (bitmap) return (page.readAt[slot] ?? -Infinity) >= oldestUsable ? bitmap : undefined;
    return (this.unknown.get(userId) ?? -Infinity) >= oldestUsable ? this.nobody : undefined;
  }

  /** The bitmap from one particular read, if it is still held. */
  readExactlyAt(userId: number, readAt: number): Bitmap | undefined {
    const page = this.pages.peek(blockOf(userId));
    const bitmap = page?.bitmaps[userId % BLOCK_SIZE];
    if (bitmap) return page.readAt[userId % BLOCK_SIZE] === readAt ? bitmap : undefined;
    return this.unknown.peek(userId) === readAt ? this.nobody : undefined;
  }

  set(userId: number, bitmap: Bitmap, readAt: number): void {
    this.delete(userId);
    if (!bitmap.userExists) {
      this.unknown.set(userId, readAt);
      return;
    }
    const page = this.pages.get(blockOf(userId)) ?? this.addPage(blockOf(userId));
    page.bitmaps[userId % BLOCK_SIZE] = bitmap;
    page.readAt[userId % BLOCK_SIZE] = readAt;
  }

  clear({ everyone, users, blocks }: Clearing): void {
    if (everyone) {
      this.pages.clear();
      this.unknown.clear();
    }
    for (const userId of users) this.delete(userId);
    for (const block of blocks) {
      this.pages.delete(block);
      for (let slot = 0; slot < BLOCK_SIZE; slot++) this.unknown.delete(block * BLOCK_SIZE + slot);
    }
  }

  private delete(userId: number): void {
    const page = this.pages.peek(blockOf(userId));
    if (page) page.bitmaps[userId % BLOCK_SIZE] = undefined;
    this.unknown.delete(userId);
  }

  private addPage(block: number): Page {
    const bitmaps = new Array<Bitmap | undefined>(BLOCK_SIZE).fill(undefined);
    const page = { bitmaps, readAt: new Float64Array(BLOCK_SIZE) };
    this.pages.set(block, page);
    return page;
  }
}
