// Preloaded into replicas to show that the fault test can fail. WITHOUT_GUARD names the guard to take out.
const { digestOf } = require('../../../dist/board/digests');
const { BitmapCache } = require('../../../dist/cache/bitmap-cache');
const { Rebuilder } = require('../../../dist/cache/rebuilder');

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
    Rebuilder.prototype.readUnchanged = async function (ids, start) {
      const users = start.edition ? await this.parts.source.readUsers(ids) : [];
      return new Map(users.map((user) => [user.id, this.keep(user, digestOf(user), start.edition, start)]));
    };
    Rebuilder.prototype.digestSeen = () => 0;
  },

  /** A rebuild is stamped after its read, not before. */
  fence() {
    const { keep } = Rebuilder.prototype;
    Rebuilder.prototype.keep = function (user, digest, edition) {
      return keep.call(this, user, digest, edition, this.now());
    };
  },
};

REMOVALS[process.env.WITHOUT_GUARD]();
