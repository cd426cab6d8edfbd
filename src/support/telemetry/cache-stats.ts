/** Plain counters, so that counting costs a check next to nothing. */
export class CacheStats {
  memoryHits = 0;
  redisHits = 0;
  /** Users read from the board. */
  rebuilds = 0;
  rebuildQueries = 0;
  ruleReloads = 0;
  readonly invalidations = { rpc: 0, write: 0, watcher: 0 };
}
