// Preloaded into replicas to show that the fault test can fail. WITHOUT_GUARD names the guard to take out.
const { MaxAge } = require('../../../dist/cache/max-age');
const { UserCache } = require('../../../dist/cache/permissions/user-cache');
const { BitmapCache } = require('../../../dist/cache/permissions/bitmap-cache');
const span = require('../../../dist/cache/span');

const REMOVALS = {
  /** Cached rows never expire, so freshness rests on the watcher. */
  lag() {
    const { forPermissions } = MaxAge.prototype;
    MaxAge.prototype.forPermissions = function (now, notBefore = -Infinity) {
      return Math.max(notBefore, forPermissions.call(this, now) - (this.lease.isHeld(now) ? 600_000 : 0));
    };
  },

  /** Things are used together as long as each is recent. */
  moment() {
    span.atOneMoment = (gather) => gather(async (_name, source) => (await source(span.ALWAYS)).value);
  },

  /** A user whose rows have changed is judged under the cached rules. */
  pairing() {
    BitmapCache.prototype.readByKey = async function (ids) {
      const reading = await this.parts.snapshots.readLive((view) => view.readUsers(ids));
      return this.keep(ids, { version: this.parts.rules.latest, users: reading.value }, reading);
    };
  },

  /** A read counts from when it ends, not from when it begins. */
  fence() {
    const { keep } = UserCache.prototype;
    UserCache.prototype.keep = function (userId, user, version, reading) {
      const late = { ...reading, until: performance.now(), position: this.parts.lease.copy.position };
      return keep.call(this, userId, user, version, late);
    };
  },
};

REMOVALS[process.env.WITHOUT_GUARD]();
