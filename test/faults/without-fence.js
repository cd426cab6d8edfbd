// Preloaded into replicas to show that the fault test can fail: a rebuild is stamped after its read, not before.
const { UserLoader } = require('../../dist/cache/user-loader');

const { readWithRules } = UserLoader.prototype;
UserLoader.prototype.readWithRules = async function (...args) {
  const result = await readWithRules.apply(this, args);
  return { ...result, stamp: this.parts.lease.marks.stamp() };
};
