const { CLEARINGS_KEPT } = require('../../../dist/cache/ledger/ledger');
const { LedgerCopy } = require('../../../dist/cache/ledger/ledger-copy');

test('a position is placed for as long as its clearings are kept, and gives everyone after that', () => {
  const copy = new LedgerCopy();
  const at = (seq) => ({ generation: 'g', seq });
  copy.advance(at(0), []);
  for (let seq = 1; seq <= CLEARINGS_KEPT + 5; seq++) copy.advance(at(seq), [{ users: [seq % 100], blocks: [] }]);

  expect(copy.since(at(CLEARINGS_KEPT + 5))).toBeUndefined();
  expect(copy.since(at(CLEARINGS_KEPT + 3))).toEqual({ everyone: false, users: [28, 29], blocks: [] });
  expect(copy.since(at(5)).users).toHaveLength(100);
  expect(copy.since(at(4)).everyone).toBe(true);
  expect([27, 28].map((userId) => copy.isCurrent(at(CLEARINGS_KEPT + 3), userId))).toEqual([true, false]);
});
