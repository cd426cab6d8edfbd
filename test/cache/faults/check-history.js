/** A replica learns that MySQL is back from its next ping. */
const PING_MS = 1000;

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

/** For each user: when each invalidation returned, and the latest start of any that had returned by then. */
function clearingsByUser(invalidations) {
  const clearings = new Map();
  for (const { userIds, startedAt, endedAt } of invalidations.toSorted((a, b) => a.endedAt - b.endedAt)) {
    for (const userId of userIds) {
      const earlier = clearings.get(userId) ?? [];
      earlier.push({ endedAt, startedAt: Math.max(startedAt, earlier.at(-1)?.startedAt ?? 0) });
      clearings.set(userId, earlier);
    }
  }
  return clearings;
}

/** The widest span in which a counter can have had this value. Write N sets it to N. */
function spanOf(writes = [], value) {
  const overwritten = writes.find((write) => write.value > value && write.committedAt !== undefined);
  const from = value === 0 ? -Infinity : (writes[value - 1]?.startedAt ?? Infinity);
  return { from, until: overwritten?.committedAt ?? Infinity };
}

/** Every answer in a history that breaks a promise. */
function violationsIn({ writes, invalidations, reads, boardOutages }, { maxLagMs, maxStaleMs }) {
  const clearings = clearingsByUser(invalidations);
  const violations = [];
  for (const { userId, replica, startedAt, endedAt, counters, code } of reads) {
    const report = (promise) =>
      violations.push({ promise, userId, replica, at: Math.round(startedAt), counters, code });
    if (!counters) {
      if (code !== 'UNAVAILABLE' && code !== 'DEADLINE_EXCEEDED') report('a fault gives UNAVAILABLE');
      continue;
    }

    const spans = counters.map(([counter, value]) => spanOf(writes.get(counter), value));
    const from = Math.max(...spans.map((span) => span.from));
    const until = Math.min(...spans.map((span) => span.until));
    const clearedAt =
      lastBefore(clearings.get(userId) ?? [], (clearing) => clearing.endedAt, startedAt)?.startedAt ?? 0;
    const inOutage = boardOutages.some(
      (outage) =>
        outage.replicas.includes(replica) && endedAt > outage.startedAt && startedAt < outage.endedAt + PING_MS,
    );

    if (from > endedAt) report('no invented answer');
    else if (from > until) report('true of some state');
    if (until < clearedAt) report('nothing older than an invalidation');
    else if (until < startedAt - (inOutage ? maxStaleMs : maxLagMs)) report('nothing older than the lag');
  }
  return violations;
}

module.exports = { violationsIn };
