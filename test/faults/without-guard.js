// Preloaded into replicas to show that the fault test can fail. WITHOUT_GUARD names the guard to take out.
const { BitmapCache } = require('../../dist/cache/bitmap-cache');
const { Rebuilder } = require('../../dist/cache/rebuilder');

const REMOVALS = {
  /** Cached rows never expire, so freshness rests on reading ahead. */
  lag() {
    const { recall } = BitmapCache.prototype;
    BitmapCache.prototype.recall = function (userId, oldestUsable) {
      return recall.call(this, userId, oldestUsable === Infinity ? Infinity : oldestUsable - 600_000);
    };
  },

  /** A user whose rows have changed is judged under the cached rules. */
  pairing() {
    Rebuilder.prototype.readIfUnchanged = async function (ids, { edition }) {
      return edition && { edition, users: await this.parts.source.readUsers(ids) };
    };
  },

  /** A rebuild is stamped after its read, not before. */
  fence() {
    const { keep } = Rebuilder.prototype;
    Rebuilder.prototype.keep = function (ids, read, start) {
      return keep.call(this, ids, read, { ...start, stamp: this.parts.marks.stamp(), at: performance.now() });
    };
  },
};

REMOVALS[process.env.WITHOUT_GUARD]();
