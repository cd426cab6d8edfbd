const { credentialHash } = require('../../../dist/cache/ledger/clearing');
const { Lease } = require('../../../dist/cache/ledger/lease');
const { LocalLedger } = require('../../../dist/cache/ledger/local-ledger');
const { RedisLedger } = require('../../../dist/cache/ledger/redis-ledger');
const { MaxAge } = require('../../../dist/cache/max-age');
const { RedisConnection } = require('../../../dist/cache/redis/connection');
const { Keys } = require('../../../dist/cache/redis/keys');
const { parseRedisUrl } = require('../../../dist/cache/redis/settings');
const { SILENT } = require('../../../dist/support/telemetry/logger');
const { onCleanup } = require('../../harness/cleanup');
const { sleep } = require('../../harness/processes');
const { sharedRedis } = require('../../harness/product/pdp');
const { SYSTEM_CLOCK } = require('../../../dist/support/async/clock');

const LIMITS = { maxLagMs: 5000, maxStaleMs: 5000, ttlMs: 600_000, watch: true };

async function redisLedger() {
  const keys = new Keys(`max-age-${Math.random()}`);
  const redis = new RedisConnection(parseRedisUrl(sharedRedis()), keys.ledger);
  await redis.open(async () => {});
  onCleanup(() => redis.close());
  return new RedisLedger({ redis, keys });
}

describe.each([
  ['Redis', redisLedger],
  ['no Redis', () => new LocalLedger(SYSTEM_CLOCK)],
])('with %s', (_name, openLedger) => {
  let lease, maxAge;
  async function tell(news) {
    lease.queue(news);
    await lease.renew();
  }
  beforeEach(async () => {
    lease = new Lease(await openLedger(), { clock: SYSTEM_CLOCK, trustsLog: true, log: SILENT });
    maxAge = new MaxAge(LIMITS, lease, { isDown: () => false });
    await lease.renew();
  });

  test('the log carries on old spans, but none across a gap', async () => {
    const longAgo = performance.now() - 60_000;
    const isUsable = () => longAgo >= maxAge.forPermissions(performance.now());
    expect(isUsable()).toBe(false);
    await tell({ loggedUntil: performance.now() });
    expect([isUsable(), maxAge.carriedOn(longAgo) > longAgo]).toEqual([true, true]);
    await tell({ loggedUntil: performance.now(), hadGap: true });
    expect([isUsable(), maxAge.carriedOn(longAgo)]).toEqual([false, longAgo]);
  });

  test("clearing a session ends its span and nobody else's, unless too many are cleared at once", async () => {
    await sleep(2);
    const readAt = performance.now();
    const areUsable = () => ['mine', 'yours'].map((name) => readAt >= maxAge.forNamed(performance.now(), name));
    await tell({ credentials: [credentialHash('mine')] });
    expect(areUsable()).toEqual([false, true]);
    await tell({ credentials: Array(2000).fill(credentialHash('mine')) });
    expect(areUsable()).toEqual([false, false]);
  });
});
