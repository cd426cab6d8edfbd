/** The documented bound for a change in the database when the watcher itself is hit by a fault. */
const WATCH_BOUND_MS = 3500;

/** The last of the items, which are in order of time, that is before a moment. */
function lastBefore(items, timeOf, moment) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (timeOf(items[middle]) < moment) low = middle + 1;
    else high = middle;
  }
  return items[low - 1];
}

/** Every answer in a history that breaks a promise. */
function violationsIn({ writes, invalidations, reads, boardOutages }) {
  const committed = new Map(
    [...writes].map(([counter, all]) => [counter, all.filter((write) => write.committedAt !== undefined)]),
  );
  const committedBy = (counter, moment) =>
    lastBefore(committed.get(counter) ?? [], (write) => write.committedAt, moment)?.value ?? 0;
  const attemptedBy = (counter, moment) =>
    lastBefore(writes.get(counter) ?? [], (write) => write.startedAt, moment)?.value ?? 0;

  // For each user: when each invalidation returned, and the latest start of any that had returned by then.
  const clearings = new Map();
  for (const { userIds, startedAt, endedAt } of invalidations.toSorted((a, b) => a.endedAt - b.endedAt)) {
    for (const userId of userIds) {
      const earlier = clearings.get(userId) ?? [];
      earlier.push({ endedAt, startedAt: Math.max(startedAt, earlier.at(-1)?.startedAt ?? 0) });
      clearings.set(userId, earlier);
    }
  }

  // While MySQL is out, and for a moment after, cached answers may stand as they did when it went.
  function watchedUpTo(moment) {
    const outage = lastBefore(boardOutages, (one) => one.startedAt, moment);
    return outage && moment < outage.endedAt + WATCH_BOUND_MS ? watchedUpTo(outage.startedAt) : moment - WATCH_BOUND_MS;
  }

  const violations = [];
  for (const { userId, replica, startedAt, endedAt, counters, code } of reads) {
    const report = (promise, details) =>
      violations.push({ promise, userId, replica, at: Math.round(startedAt), ...details });
    if (code !== undefined && code !== 'UNAVAILABLE' && code !== 'DEADLINE_EXCEEDED')
      report('a fault gives UNAVAILABLE', { code });

    const clearedAt =
      lastBefore(clearings.get(userId) ?? [], (clearing) => clearing.endedAt, startedAt)?.startedAt ?? 0;
    for (const [counter, value] of counters ?? []) {
      if (value > attemptedBy(counter, endedAt)) report('no invented answer', { counter, value });
      if (value < committedBy(counter, clearedAt)) report('nothing older than an invalidation', { counter, value });
      else if (value < committedBy(counter, watchedUpTo(startedAt))) report('changes show', { counter, value });
    }
  }
  return violations;
}

module.exports = { violationsIn };
