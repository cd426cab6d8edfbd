const { BinaryWriter } = require('@bufbuild/protobuf/wire');
const { loadSync } = require('@grpc/proto-loader');
const fc = require('fast-check');
const { METHODS, METHOD_NAMES, rpcName } = require('../../../dist/api/methods');
const { codecOf } = require('../../../dist/server/grpc/codecs/codecs');
const { PROTO_ROOT, protoFiles } = require('../../../dist/server/grpc/proto-files');

const schema = loadSync(protoFiles(), { includeDirs: [PROTO_ROOT], keepCase: true });
const delimited = (number, bytes) => Buffer.from(new BinaryWriter().tag(number, 2).bytes(bytes).finish());
const repeated = (unit, count) => Buffer.alloc(unit.length * count, unit);

/** For each list at any depth: its name, and the encodings of a request that has `count` items in it. */
function listsIn(message, wrap = (bytes) => bytes) {
  return schema[`phpbb.acl.v1.${message}`].type.field.flatMap(({ name, number, label, type, typeName }) => {
    const inner = type === 'TYPE_MESSAGE' ? listsIn(typeName, (bytes) => wrap(delimited(number, bytes))) : [];
    if (label !== 'LABEL_REPEATED') return inner;
    const forms =
      type === 'TYPE_UINT32'
        ? [
            (count) => delimited(number, Buffer.alloc(count, 1)),
            (count) => repeated(Buffer.from([number << 3, 1]), count),
          ]
        : [(count) => repeated(delimited(number, Buffer.alloc(0)), count)];
    return [...forms.map((form) => [name, (count) => wrap(form(count))]), ...inner];
  });
}

test.each(METHOD_NAMES.flatMap((name) => listsIn(`${rpcName(name)}Request`).map((list) => [name, ...list])))(
  '%s does not decode too many %s (%#)',
  (name, field, request) => {
    const { decode } = codecOf(name);
    expect(() => decode(request(100_001))).toThrow(`${field} has 100001 items; the limit is `);
    expect(decode(request(1000))).toEqual(METHODS[name].requestDeserialize(request(1000)));
  },
);

test('damaged bytes are refused, or decode as the generated code does', () => {
  const { requestSerialize, requestDeserialize } = METHODS.setPermissions;
  const { decode } = codecOf('setPermissions');
  const settings = [{ option: 'f_read', setting: 'SETTING_YES' }];
  const good = requestSerialize({
    ...requestDeserialize(Buffer.alloc(0)),
    holderIds: [1, 300],
    forumIds: [0],
    settings,
  });
  const damage = fc.array(fc.tuple(fc.nat(good.length), fc.nat(2), fc.uint8Array({ maxLength: 2 })), { maxLength: 2 });
  // An unknown field, which makes the message long enough to be counted.
  const padding = delimited(99, Buffer.alloc(10_000));
  const outcomes = new Set();

  const property = fc.property(damage, (edits) => {
    const bytes = [...good];
    for (const [place, removed, added] of edits) bytes.splice(place, removed, ...added);
    let decoded;
    try {
      decoded = decode(Buffer.concat([padding, Buffer.from(bytes)]));
    } catch (error) {
      outcomes.add(error.code);
      return;
    }
    outcomes.add('decoded');
    expect(decoded).toEqual(requestDeserialize(Buffer.from(bytes)));
  });
  fc.assert(property, { seed: 9, numRuns: 2000 });
  expect([...outcomes].sort()).toEqual(['INVALID_ARGUMENT', 'decoded']);
});

test('too many checks are refused as that, though their fields are too many as well', () => {
  const checks = Array(100_001).fill({ userId: 2, option: 'f_read', forumId: 1 });
  const bytes = METHODS.batchCheck.requestSerialize({ checks });
  expect(() => codecOf('batchCheck').decode(bytes)).toThrow('checks has 100001 items; the limit is 10000');
});
