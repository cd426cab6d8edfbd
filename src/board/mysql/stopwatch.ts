import type { Querier } from './lane';

/** Parsing and sending, which the server's figure leaves out. */
const OVERHEAD_MS = 0.5;

/**
 * Has the server say how long each query took. Our own clock would add the time that a busy replica needs to get to
 * the reply, and the watcher would slow down, or starve, just when the load is highest.
 */
export class Stopwatch implements Querier {
  elapsedMs = 0;

  constructor(private readonly session: Querier) {}

  /** Every column of the query must have a name. */
  async query<Row>(sql: string): Promise<Row[]> {
    const startedAt = performance.now();
    // NOW is the start of the statement, and SYSDATE the moment at which a row is sent.
    const rows = await this.session.query<unknown[]>(
      `SELECT timed.*, TIMESTAMPDIFF(MICROSECOND, NOW(6), SYSDATE(6)) FROM (${sql}) AS timed`,
    );
    const wallMs = performance.now() - startedAt;
    const serverMs = Number(rows.map((row) => row.pop()).at(-1)) / 1000;
    // Without rows, or under --sysdate-is-now, the server's figure is missing or 0.
    this.elapsedMs += serverMs > 0 ? Math.min(serverMs + OVERHEAD_MS, wallMs) : wallMs;
    return rows as Row[];
  }
}
