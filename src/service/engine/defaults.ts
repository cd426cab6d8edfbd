export const ENGINE_DEFAULTS = {
  mysqlTimeoutMs: 2000,
  maxLagMs: 2000,
  cacheTtlMs: 15 * 60_000,
  maxStaleMs: 60_000,
  /** In user ids, at 17 bytes each. */
  cacheSize: 4_000_000,
} as const;

export const MIN_LAG_MS = 100;
