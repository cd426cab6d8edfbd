import { PdpError } from '../../../support/errors';
import type { Connection } from './connection';
import { isFromServer, isOverLimit } from './failure';

const MAX_WAITING = 256;
const SURPLUS_IDLE_MS = 8000;
const FIRST_PAUSE_MS = 50;
/** How long to go without asking for another connection, after the server has refused several. */
const MAX_PAUSE_MS = { withSome: 30_000, withNone: 400 };

/**
 * - `health`: whether the server answers, which must not mistake a busy one for a dead one
 * - `probe`: other tiny questions about the server itself
 * - `urgent`: what a check may be waiting for
 * - `visitor`: as urgent, but a locked sessions table or a flood of cookies must not hold up checks
 * - `snapshot`: keeps a connection for seconds, so it needs a second one beside it
 * - `session`: signing in and out, which a caller waits for, but which may itself wait for a lock
 * - `bulk`: lists, inspection and audits
 * - `scan`: looking for changes
 * - `write`: one at a time
 */
export type WorkKind = 'health' | 'probe' | 'urgent' | 'visitor' | 'snapshot' | 'session' | 'bulk' | 'scan' | 'write';

export const isSlow = (kind: WorkKind): boolean => ['session', 'bulk', 'scan', 'write'].includes(kind);

const isTiny = (kind: WorkKind): boolean => kind === 'health' || kind === 'probe';

export interface Waiter {
  readonly kind: WorkKind;
  readonly askedAt: number;
  /** Until when to keep asking a server that gives us no connection at all. */
  readonly deadline: number;
  take(connection: Connection): void;
  fail(error: unknown): void;
}

export interface PoolSize {
  readonly most: number;
  /** Stay open however quiet it is. */
  readonly kept: number;
}

/** Opens connections on demand, up to a cap, and hands them out. The kinds of work take turns. */
export class Scheduler {
  /** Why the server last gave us no connection, if it has given none since. */
  refusal: unknown;
  /** In the order in which they will be served. */
  private readonly queues = new Map<WorkKind, Set<Waiter>>();
  private readonly inUse = new Map<Connection, WorkKind>();
  /** The last is reused first, which lets the others age. */
  private idle: { connection: Connection; since: number }[] = [];
  private isOpening = false;
  private isClosed = false;
  private pauseMs = 0;
  private pause: NodeJS.Timeout | undefined;
  private trimming: NodeJS.Timeout | undefined;

  constructor(
    private readonly connect: () => Promise<Connection>,
    public size: PoolSize,
  ) {}

  enqueue(waiter: Waiter): void {
    if (this.isClosed) throw new PdpError('UNAVAILABLE', 'the connections to MySQL have been closed');
    const queue = this.queues.get(waiter.kind) ?? new Set();
    if (queue.size >= MAX_WAITING) {
      throw new PdpError('RESOURCE_EXHAUSTED', 'too many calls are waiting for MySQL; retry with backoff');
    }
    this.queues.set(waiter.kind, queue.add(waiter));
    this.serve();
  }

  /** False if the settings or the server allow us one connection at most. */
  get mayHoldTwo(): boolean {
    return this.size.most >= 2 && (this.held >= 2 || this.refusal === undefined);
  }

  /** Of the work that a call may be waiting for. */
  longestUrgentWaitMs(): number {
    const isAwaited = (kind: WorkKind): boolean => kind === 'session' || !isSlow(kind);
    const firsts = [...this.queues].flatMap(([kind, [first]]) => (first && isAwaited(kind) ? first.askedAt : []));
    return performance.now() - Math.min(...firsts);
  }

  withdraw(waiter: Waiter): void {
    this.queues.get(waiter.kind)?.delete(waiter);
  }

  release(connection: Connection): void {
    if (this.inUse.delete(connection)) this.makeIdle(connection);
  }

  discard(connection: Connection): void {
    const heldBefore = this.held;
    connection.destroy();
    this.inUse.delete(connection);
    this.idle = this.idle.filter((entry) => entry.connection !== connection);
    if (this.held === heldBefore) return;
    // Its place on the server is about to be free.
    this.pauseMs = 0;
    this.resume();
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.pause);
    clearTimeout(this.trimming);
    this.closeIdle();
  }

  closeIdle(): void {
    for (const { connection } of this.idle.splice(0)) connection.close();
  }

  private get held(): number {
    return this.inUse.size + this.idle.length;
  }

  private serve(): void {
    for (let waiter = this.next(this.held); waiter; waiter = this.next(this.held)) {
      const connection = this.idle.pop()?.connection;
      if (!connection) break;
      const queue = this.queues.get(waiter.kind) ?? new Set();
      queue.delete(waiter);
      this.queues.delete(waiter.kind);
      this.queues.set(waiter.kind, queue);
      this.inUse.set(connection, waiter.kind);
      waiter.take(connection);
    }
    const { most } = this.size;
    const mayOpen = this.held < most && !this.isOpening && !this.pause && !this.isClosed;
    if (mayOpen && this.next(most)) void this.open();
  }

  /** Whose turn it is if we hold so many. */
  private next(held: number): Waiter | undefined {
    for (const [kind, [first]] of this.queues) {
      if (first && isTiny(kind)) return first;
    }
    for (const [kind, [first]] of this.queues) {
      if (first && this.hasRoomFor(kind, held)) return first;
    }
    return undefined;
  }

  /** Slow work and visitors each get one connection, and more only while that leaves one for checks. */
  private hasRoomFor(kind: WorkKind, held: number): boolean {
    if (kind === 'urgent') return true;
    if (kind === 'snapshot') return held >= 2 && ![...this.inUse.values()].includes('snapshot');
    const others = [...this.inUse.values()].filter((other) => isSlow(other) || other === 'visitor');
    if (kind === 'write' && others.includes('write')) return false;
    const isFirst = !others.some((other) => isSlow(other) === isSlow(kind));
    return isFirst || others.length + 1 < held;
  }

  private async open(): Promise<void> {
    this.isOpening = true;
    const connection = await this.connect().catch((error: unknown) => this.onRefusal(error));
    this.isOpening = false;
    if (!connection) return;
    this.refusal = undefined;
    this.pauseMs = 0;
    connection.onLost(() => this.discard(connection));
    this.makeIdle(connection);
  }

  private onRefusal(error: unknown): undefined {
    this.refusal = error;
    const waiting = [...this.queues.values()].flatMap((queue) => [...queue]);
    const failed = waiting.filter((waiter) => !this.shouldKeepWaiting(waiter, error));
    for (const waiter of failed) {
      this.withdraw(waiter);
      waiter.fail(error);
    }
    if (this.held === 0 && failed.length === waiting.length) return;
    const longest = this.held > 0 && isFromServer(error) ? MAX_PAUSE_MS.withSome : MAX_PAUSE_MS.withNone;
    this.pauseMs = Math.min(Math.max(FIRST_PAUSE_MS, this.pauseMs * 2), longest);
    this.pause = setTimeout(() => this.resume(), this.pauseMs).unref();
  }

  private shouldKeepWaiting({ kind, deadline }: Waiter, error: unknown): boolean {
    if (this.held === 0) return isOverLimit(error) && performance.now() < deadline;
    // A probe has its answer: those that we hold are probably hung too.
    return kind !== 'snapshot' && (!isTiny(kind) || isFromServer(error));
  }

  private resume(): void {
    clearTimeout(this.pause);
    this.pause = undefined;
    this.serve();
  }

  private makeIdle(connection: Connection): void {
    if (this.isClosed) {
      connection.close();
      return;
    }
    this.idle.push({ connection, since: performance.now() });
    this.serve();
    if (!this.trimming) this.trim();
  }

  /** Closes the surplus that has long been idle. */
  private trim(): void {
    this.trimming = undefined;
    for (let oldest = this.idle[0]; oldest && this.held > this.size.kept; oldest = this.idle[0]) {
      const leftMs = oldest.since + SURPLUS_IDLE_MS - performance.now();
      if (leftMs > 0) {
        this.trimming = setTimeout(() => this.trim(), leftMs).unref();
        return;
      }
      this.idle.shift();
      oldest.connection.close();
    }
  }
}
