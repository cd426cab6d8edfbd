/** What a source tells the ledger. Times are from `performance.now()`. */
export interface Findings {
  clear(users: readonly number[] | 'everyone'): void;
  /** A session, ban, forum, setting or piece of content that visitors' answers use has changed. */
  clearVisitors(): void;
  /**
   * Promises that every change committed between the start of this run and `at` has been cleared, which spares all
   * replicas from reading cached rows again. The first one of a run clears everyone.
   */
  confirm(at: number): void;
  /** Resolves once the ledger has all of the above. It gets there without this too. */
  flush(): Promise<void>;
  /** Whether some replica has had a call lately. If not, a source should send no queries. */
  isInUse(): boolean;
}

/** Finds the changes that are made straight in the database. */
export interface ChangeSource {
  /** Runs on one replica at a time, until the signal. After a failure it is called again. */
  run(findings: Findings, signal: AbortSignal): Promise<void>;
}
