import { blockOf } from '../../support/collections/blocks';
import { type Clearing, EVERYONE, clearingOf } from './clearing';
import { MARKS_KEPT, type Mark, type Position, type Stamp } from './ledger';

const BEFORE_FIRST_SYNC: Stamp = { generation: '', seq: -1 };

/** This replica's copy of the ledger. */
export class Marks {
  position: Position | undefined;
  private kept: Mark[] = [];
  /** Marks up to this one are forgotten, so any user may have been among them. */
  private floor = 0;
  private readonly userMarks = new Map<number, number>();
  private readonly blockMarks = new Map<number, number>();

  /** Take it before reading MySQL, never after. */
  stamp(): Stamp {
    return this.position ?? BEFORE_FIRST_SYNC;
  }

  /** Whether something read under this stamp was read after the user was last cleared. */
  isCurrent(stamp: Stamp, userId: number): boolean {
    const userMark = this.userMarks.get(userId) ?? 0;
    const blockMark = this.blockMarks.get(blockOf(userId)) ?? 0;
    return stamp.generation === this.position?.generation && stamp.seq >= Math.max(this.floor, userMark, blockMark);
  }

  /** Who has been cleared since this stamp, if anyone. A stamp that cannot be placed gives everyone. */
  since({ generation, seq }: Stamp): Clearing | undefined {
    if (generation !== this.position?.generation || seq < this.floor || seq > this.position.seq) return EVERYONE;
    const later = this.kept.slice(seq - this.floor);
    if (later.length === 0) return undefined;
    return clearingOf(
      later.flatMap((mark) => mark.users),
      later.flatMap((mark) => mark.blocks),
    );
  }

  /** Catches up with the ledger, and returns what must be dropped from memory. */
  advance(position: Position, marks: readonly Mark[]): Clearing[] {
    const start = position.seq - marks.length;
    const continues = position.generation === this.position?.generation && start === this.position.seq;
    if (!continues) this.restartAt(start);
    this.position = position;
    for (const mark of marks) this.add(mark);
    return continues ? marks.map((mark) => ({ ...mark, everyone: false })) : [EVERYONE];
  }

  private restartAt(seq: number): void {
    this.kept = [];
    this.floor = seq;
    this.userMarks.clear();
    this.blockMarks.clear();
  }

  private add(mark: Mark): void {
    for (const user of mark.users) this.userMarks.set(user, mark.seq);
    for (const block of mark.blocks) this.blockMarks.set(block, mark.seq);
    this.kept.push(mark);

    const oldest = this.kept.length > MARKS_KEPT ? this.kept.shift() : undefined;
    if (!oldest) return;
    this.floor = oldest.seq;
    forget(this.userMarks, oldest.users, oldest.seq);
    forget(this.blockMarks, oldest.blocks, oldest.seq);
  }
}

function forget(marks: Map<number, number>, ids: readonly number[], seq: number): void {
  for (const id of ids) {
    if (marks.get(id) === seq) marks.delete(id);
  }
}
