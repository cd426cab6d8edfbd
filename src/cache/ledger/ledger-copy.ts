import { blockOf } from '../../support/collections/blocks';
import { type Clearing, EVERYONE, clearingOf } from './clearing';
import { CLEARINGS_KEPT, type Position } from './ledger';

/** This replica's copy of the ledger. */
export class LedgerCopy {
  /** Take it before reading MySQL, never after. */
  position: Position = { generation: '', seq: -1 };
  private kept: Clearing[] = [];
  /** Clearings up to this one are forgotten, so any user may have been among them. */
  private floor = 0;
  private readonly lastOfUser = new Map<number, number>();
  private readonly lastOfBlock = new Map<number, number>();

  /** Whether something read at this position was read after the user was last cleared. */
  isCurrent({ generation, seq }: Position, userId: number): boolean {
    const cleared = Math.max(this.floor, this.lastOfUser.get(userId) ?? 0, this.lastOfBlock.get(blockOf(userId)) ?? 0);
    return generation === this.position.generation && seq >= cleared;
  }

  /** Who has been cleared since this position, if anyone. One that cannot be placed gives everyone. */
  since({ generation, seq }: Position): Clearing | undefined {
    if (generation !== this.position.generation || seq < this.floor || seq > this.position.seq) return EVERYONE;
    const later = this.kept.slice(seq - this.floor);
    if (later.length === 0) return undefined;
    return clearingOf(
      later.flatMap((clearing) => clearing.users),
      later.flatMap((clearing) => clearing.blocks),
    );
  }

  /** Catches up with the ledger, and returns what must be dropped from memory. */
  advance({ generation, seq }: Position, clearings: readonly Clearing[]): readonly Clearing[] {
    const start = seq - clearings.length;
    const continues = generation === this.position.generation && start === this.position.seq;
    if (!continues) this.restartAt(start);
    this.position = { generation, seq };
    for (const clearing of clearings) this.add(clearing);
    return continues ? clearings : [EVERYONE];
  }

  private restartAt(seq: number): void {
    this.kept = [];
    this.floor = seq;
    this.lastOfUser.clear();
    this.lastOfBlock.clear();
  }

  private add(clearing: Clearing): void {
    const seq = this.floor + this.kept.push(clearing);
    for (const user of clearing.users) this.lastOfUser.set(user, seq);
    for (const block of clearing.blocks) this.lastOfBlock.set(block, seq);

    const oldest = this.kept.length > CLEARINGS_KEPT ? this.kept.shift() : undefined;
    if (!oldest) return;
    this.floor++;
    forget(this.lastOfUser, oldest.users, this.floor);
    forget(this.lastOfBlock, oldest.blocks, this.floor);
  }
}

function forget(lastOf: Map<number, number>, ids: readonly number[], seq: number): void {
  for (const id of ids) {
    if (lastOf.get(id) === seq) lastOf.delete(id);
  }
}
