const fc = require('fast-check');
const codec = require('../../../dist/server/grpc/codecs/check-codec');
const {
  BatchCheckRequest,
  BatchCheckResponse,
  CheckRequest,
  CheckStreamRequest,
  CheckStreamResponse,
} = require('../../../dist/api/messages');

const SEEDED = { seed: 7, numRuns: 3000 };
const id = fc.oneof(fc.nat(300), fc.integer({ min: 0, max: 2 ** 32 - 1 }));
const option = fc.oneof(
  fc.constantFrom('f_read', 'Aa', 'BB', ''),
  fc.string({ unit: 'grapheme' }),
  fc.string({ maxLength: 200, size: 'max' }),
);
const check = fc.record({ userId: id, option, forumId: id });

test.each([
  ['Check', check, CheckRequest, codec.readPlainCheck],
  ['BatchCheck', fc.record({ checks: fc.array(check, { maxLength: 4 }) }), BatchCheckRequest, codec.readPlainBatch],
  [
    'CheckStream',
    fc.record({ id, checks: fc.array(check, { maxLength: 4 }) }),
    CheckStreamRequest,
    codec.readPlainStreamMessage,
  ],
])('%s decodes as the generated code does, also when the bytes are damaged', (_name, message, generated, read) => {
  let shortcuts = 0;
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(2), fc.uint8Array({ maxLength: 2 })), { maxLength: 2 });
  const property = fc.property(message, damage, (request, edits) => {
    const bytes = [...generated.encode(request).finish()];
    for (const [place, removed, added] of edits) bytes.splice(place % (bytes.length + 1), removed, ...added);
    const plain = read(Buffer.from(bytes));
    if (plain === undefined) return;
    shortcuts++;
    expect(plain).toEqual(generated.decode(Buffer.from(bytes)));
  });
  fc.assert(property, SEEDED);
  expect(shortcuts).toBeGreaterThan(100);
});

test('results encode as the generated code does', () => {
  const note = fc.constantFrom('NOTE_UNSPECIFIED', 'NOTE_UNKNOWN_USER', 'NOTE_UNKNOWN_OPTION');
  const property = fc.property(fc.array(fc.record({ allowed: fc.boolean(), note })), id, (results, id) => {
    expect([...codec.encodeStreamResults(id, results)]).toEqual([
      ...CheckStreamResponse.encode({ id, results }).finish(),
    ]);
    expect([...codec.encodeBatchCheckResponse({ results })]).toEqual([
      ...BatchCheckResponse.encode({ results }).finish(),
    ]);
  });
  fc.assert(property, { ...SEEDED, numRuns: 200 });
});
