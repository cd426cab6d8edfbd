const { MARKS_KEPT } = require('../../dist/cache/ledger/ledger');
const { Marks } = require('../../dist/cache/ledger/marks');

test('a stamp is placed for as long as its marks are kept, and gives everyone after that', () => {
  const marks = new Marks();
  const at = (seq) => ({ generation: 'g', seq });
  marks.advance(at(0), []);
  for (let seq = 1; seq <= MARKS_KEPT + 5; seq++) marks.advance(at(seq), [{ seq, users: [seq % 100], blocks: [] }]);

  expect(marks.since(at(MARKS_KEPT + 5))).toBeUndefined();
  expect(marks.since(at(MARKS_KEPT + 3))).toEqual({ everyone: false, users: [28, 29], blocks: [] });
  expect(marks.since(at(5)).users).toHaveLength(100);
  expect(marks.since(at(4)).everyone).toBe(true);
});
