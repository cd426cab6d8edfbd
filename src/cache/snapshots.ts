import { isDeepStrictEqual } from 'node:util';
import type { BoardView, Snapshot } from '../board/sources/views';
import { SharedRun } from '../support/async/shared-run';
import type { BaseParts } from './parts';
import { ALWAYS, type Held, type Reading, type Span } from './span';

export const LIFE_MS = 2000;

export type Read<Value> = (view: BoardView) => Promise<Value>;
/** `snapshot` is the one that it is true of, if any. */
export type Found<Value> = Held<Value> & Reading & { readonly snapshot?: Snapshot };
type Shared = Reading & { readonly snapshot: Snapshot };

/**
 * Cold rows are read in one shared snapshot, so that the rules and bans are confirmed once for all of them. It only
 * saves work: a row that is read without one is of an instant of its own, after which those are confirmed again.
 */
export class Snapshots {
  private shared: Shared | undefined;
  /** While each of the latest snapshots was being opened. Its moment lies in there, and goes by the start. */
  private openings: Span[] = [];
  private readonly opens = new SharedRun(() => this.open());

  constructor(private readonly parts: BaseParts) {}

  /** The earliest moment that a read may be of, if it begins now and is given `notBefore`. */
  readonly momentFor = (notBefore: number): number => this.usable(notBefore)?.until ?? this.parts.clock.now();

  /** Undefined where there can be none, and without a lease, when no other call could use it. */
  async since(notBefore: number): Promise<Shared | undefined> {
    if (!this.parts.lease.isHeld(this.parts.clock.now())) return undefined;
    if (!this.usable(notBefore)) await this.opens.current;
    return this.usable(notBefore) ?? this.opens.next();
  }

  /** For rows that may be as old as the lag allows. */
  async read<Value>(read: Read<Value>, notBefore: number): Promise<Found<Value>> {
    return (await readIn(await this.since(notBefore), read)) ?? this.readLive(read);
  }

  /** As new as a plain read. If the rows have changed since the shared snapshot, a new one takes its place. */
  async readLatest<Value>(read: Read<Value>, notBefore: number): Promise<Found<Value>> {
    const askedAt = this.parts.clock.now();
    const shared = this.usable(notBefore);
    if (!shared) return this.read(read, askedAt);
    const [live, earlier] = await Promise.all([this.readLive(read), readIn(shared, read)]);
    if (!earlier) return live;
    return isDeepStrictEqual(live.value, earlier.value) ? earlier : this.read(read, askedAt);
  }

  isClearedSince(userId: number): boolean {
    return !this.shared || !this.parts.lease.copy.isCurrent(this.shared.position, userId);
  }

  /** For the end of a span from elsewhere. A read that began while a snapshot was opened may have come before it. */
  comparable(until: number): number {
    const opening = this.openings.findLast(({ since }) => since < until);
    return opening && until < opening.until ? opening.since - 0.001 : until;
  }

  close(): void {
    this.shared?.snapshot.close();
  }

  private usable(notBefore: number): Shared | undefined {
    const { shared } = this;
    return shared?.snapshot.isOpen && shared.until >= notBefore ? shared : undefined;
  }

  private async open(): Promise<Shared | undefined> {
    const { views, lease, clock, maxLagMs } = this.parts;
    this.close();
    const [{ position }, at] = [lease.copy, clock.now()];
    const opening = { since: at, until: Infinity };
    this.openings = [...this.openings.filter(({ until }) => until > at - 2 * maxLagMs), opening];
    const snapshot = await views.openSnapshot(Math.min(LIFE_MS, maxLagMs));
    opening.until = clock.now();
    if (!snapshot) this.openings.pop();
    return (this.shared = snapshot && { snapshot, since: at, until: at, position });
  }

  async readLive<Value>(read: Read<Value>): Promise<Found<Value>> {
    const { views, lease, clock } = this.parts;
    const [{ position }, startedAt] = [lease.copy, clock.now()];
    const value = await read(views.live);
    return { value, position, ...(views.isFixed ? ALWAYS : { since: clock.now(), until: this.comparable(startedAt) }) };
  }
}

/** Whatever is wrong, the plain read that takes its place will say. */
async function readIn<Value>(shared: Shared | undefined, read: Read<Value>): Promise<Found<Value> | undefined> {
  try {
    return shared && { ...shared, value: await read(shared.snapshot) };
  } catch {
    return undefined;
  }
}
