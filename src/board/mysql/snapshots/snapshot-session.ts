import { withTimeout } from '../../../support/async/timeout';
import { traced } from '../../../support/telemetry/tracing';
import type { Session } from '../connection/connection';
import { isSchemaFault } from '../connection/failure';

/** Sends statements into one open snapshot, and none anywhere else. */
export class SnapshotSession implements Pick<Session, 'query' | 'execute'> {
  private readonly closing = new AbortController();
  readonly closed: AbortSignal = this.closing.signal;
  /** Set if it was closed by a statement that failed or hung, as one does behind ALTER TABLE. */
  failure: Error | undefined;

  constructor(
    private readonly session: Session,
    /** Quoted and in lower case. Inside a snapshot they would show their present rows, with no error. */
    private readonly uncoveredTables: readonly string[],
    private readonly patienceMs: number,
  ) {}

  get isOpen(): boolean {
    return !this.closed.aborted;
  }

  query<Row>(sql: string): Promise<Row[]> {
    return this.send(sql, () => this.session.query(sql));
  }

  execute<Row>(sql: string, values: number[]): Promise<Row[]> {
    return this.send(sql, () => this.session.execute(sql, values));
  }

  covers(sql: string): boolean {
    return !this.uncoveredTables.some((table) => sql.toLowerCase().includes(table));
  }

  /** Statements that have been sent are still answered from the snapshot. */
  close(): void {
    this.closing.abort();
  }

  private async send<Row>(sql: string, statement: () => Promise<Row[]>): Promise<Row[]> {
    if (!this.isOpen) throw new Error('the snapshot has ended');
    if (!this.covers(sql)) throw new Error('the snapshot does not cover a table');
    try {
      const reply = traced('mysql query', statement, { 'db.system.name': 'mysql' });
      return await withTimeout(reply, this.patienceMs, () => new Error('the snapshot did not answer in time'));
    } catch (error) {
      // A missing grant is one kind of call's trouble, and must not cost the others their snapshot.
      if (!isSchemaFault(error)) {
        this.failure ??= error as Error;
        this.close();
      }
      throw error;
    }
  }
}
