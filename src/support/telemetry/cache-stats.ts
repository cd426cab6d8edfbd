/** Plain counters, so that counting costs a check next to nothing. */
export class CacheStats {
  memoryHits = 0;
  redisHits = 0;
  /** Users read from the board. */
  rebuilds = 0;
  rebuildQueries = 0;
  ruleReloads = 0;
  readonly invalidations = { rpc: 0, write: 0, watcher: 0 };
  /** By outcome. */
  readonly signIns: Record<string, number> = {};
}

export interface Health {
  readonly boardReachable: boolean;
  /** Undefined without Redis. */
  readonly redisReachable: boolean | undefined;
  /** Whether at least the cached users can be answered. */
  readonly answersCached: boolean;
  /** The longest that a change takes to show; 0 if changes are not looked for. */
  readonly changeDelayMs: number;
}
