const { once } = require('node:events');
const { createServer } = require('node:http');
const { buffer } = require('node:stream/consumers');
const grpc = require('@grpc/grpc-js');
const { onCleanup } = require('../harness/cleanup');
const { BIN, RPCS, SAMPLE_BOARD, sharedRedis, startServer } = require('../harness/product/pdp');
const { eventually, launch, whenReady } = require('../harness/processes');
const { scratchFile } = require('../harness/boards/saved-forms');
const { createWebBoard, startWebServer } = require('../harness/product/web');

const PARENT = '00f067aa0ba902b7';
const [SERVER, CLIENT, ERROR] = [2, 3, 2];

let traces = 0;
function newTrace(flags = '01') {
  const id = String(++traces).padStart(32, 'a');
  return { id, headers: { traceparent: `00-${id}-${PARENT}-${flags}` } };
}

async function startCollector(status = 200) {
  const exports = [];
  const server = createServer(async (request, response) => {
    exports.push({ path: request.url, headers: request.headers, body: await buffer(request) });
    response.writeHead(status).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onCleanup(() => server.close().closeAllConnections());
  const resources = () => exports.flatMap(({ body }) => JSON.parse(body).resourceSpans);
  const spans = () => resources().flatMap(({ scopeSpans }) => scopeSpans.flatMap((scope) => scope.spans));
  return { url: `http://127.0.0.1:${server.address().port}`, exports, resources, spans };
}

function overGrpc(address, name, request, { traceparent }) {
  const { path, requestSerialize, responseDeserialize, responseStream } = RPCS[name];
  const channel = new grpc.Client(address, grpc.credentials.createInsecure());
  onCleanup(() => channel.close());
  const metadata = new grpc.Metadata();
  metadata.set('traceparent', traceparent);
  const call = [path, requestSerialize, responseDeserialize, request, metadata];
  if (responseStream) return channel.makeServerStreamRequest(...call).toArray();
  return new Promise((resolve, reject) =>
    channel.makeUnaryRequest(...call, (error) => (error ? reject(error) : resolve())),
  );
}

describe('with a collector', () => {
  let board, collector, server;
  beforeAll(async () => {
    [board, collector] = [await createWebBoard(), await startCollector()];
    const env = {
      OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
      OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
      OTEL_SERVICE_NAME: 'forum-pdp',
      OTEL_BSP_SCHEDULE_DELAY: '20',
    };
    server = await startWebServer(['--mysql-url', board.url, '--redis-url', sharedRedis(), '--decision-log'], { env });
  });

  /** Waits for the call's own span, which ends last. */
  const spansOf = ({ id }) =>
    eventually(() => {
      const spans = collector.spans().filter((span) => span.traceId === id);
      const call = spans.find((span) => span.parentSpanId === PARENT);
      expect(call).toMatchObject({ kind: SERVER });
      return { call, spans, childrenOf: ({ spanId }) => spans.filter((span) => span.parentSpanId === spanId) };
    });
  const expectDecisionIn = ({ id }) =>
    eventually(() => expect(server.logs()).toContainEqual(expect.objectContaining({ msg: 'decision', traceId: id })));

  test.each([
    [
      'gRPC',
      'phpbb.acl.v1.AclService/Check',
      (headers) => overGrpc(server.address, 'Check', { userId: 2, option: 'f_read' }, headers),
    ],
    [
      'JSON',
      'POST /phpbb.acl.v1.AclService/Check',
      (headers) => server.rpc('Check', { userId: 3, option: 'f_read' }, { headers }),
    ],
  ])("a cold check over %s joins its caller's trace, with the rebuild and its query", async (_port, name, check) => {
    const trace = newTrace();
    await check(trace.headers);
    const { call, spans, childrenOf } = await spansOf(trace);
    expect(call.name).toBe(name);
    const rebuild = spans.find((span) => span.name === 'rebuild');
    expect(childrenOf(rebuild)).toContainEqual(expect.objectContaining({ name: 'mysql query', kind: CLIENT }));
    await expectDecisionIn(trace);
  });

  test('streams, AuthZEN and forward auth are traced too, with nothing of the visitor', async () => {
    const visitor = await board.signIn('alice');
    const evaluation = {
      subject: { type: 'user', id: 'alice' },
      action: { name: 'view' },
      resource: { type: 'topic', id: '10' },
    };
    for (const call of [
      (headers) => overGrpc(server.address, 'GetList', {}, headers),
      (headers) => server.rpc('GetList', {}, { headers }),
      (headers) => server.web('/access/v1/evaluation', { json: evaluation, headers }),
      (headers) => server.web('/forward-auth/signed-in/private-page', { headers: { ...visitor, ...headers } }),
    ]) {
      const trace = newTrace();
      await call(trace.headers);
      expect((await spansOf(trace)).spans.map((span) => span.name)).toContain('mysql query');
      await expectDecisionIn(trace);
    }
    expect(JSON.stringify(collector.spans())).not.toMatch(
      new RegExp(`${visitor.cookie.slice(-32)}|alice|private-page`),
    );
  });

  test('an invalidation shows its Redis commands, and a refusal its code', async () => {
    const [invalidation, refused] = [newTrace(), newTrace()];
    await server.rpc('Invalidate', { userIds: [6] }, invalidation);
    await server.rpc('Check', {}, refused);
    expect((await spansOf(invalidation)).spans.map((span) => span.name)).toContain('redis command');
    expect((await spansOf(refused)).call).toMatchObject({
      status: { code: ERROR },
      attributes: expect.arrayContaining([{ key: 'error.type', value: { stringValue: 'INVALID_ARGUMENT' } }]),
    });
  });

  test('an unsampled call and background work leave no spans, and a broken traceparent starts a new trace', async () => {
    const unsampled = newTrace('00');
    await server.rpc('Check', { userId: 4, option: 'f_read' }, unsampled);
    await server.rpc('Describe', {}, { headers: { traceparent: 'nonsense' } });
    await eventually(() => {
      const roots = collector.spans().filter((span) => !span.parentSpanId);
      expect(roots.map((span) => span.name)).toEqual(['POST /phpbb.acl.v1.AclInspectService/Describe']);
    });
    expect(collector.spans().filter((span) => span.traceId === unsampled.id)).toEqual([]);
    await expectDecisionIn(unsampled);
    expect(collector.resources()[0].resource.attributes).toContainEqual({
      key: 'service.name',
      value: { stringValue: 'forum-pdp' },
    });
  });
});

test('spans go out as protobuf by default, the last ones at shutdown, and a refusing collector is logged', async () => {
  const collector = await startCollector(400);
  const env = { OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: `${collector.url}/own`, OTEL_EXPORTER_OTLP_HEADERS: 'x-key=k' };
  const server = await startServer(['--board', SAMPLE_BOARD], { env });
  const trace = newTrace();
  await overGrpc(server.address, 'Check', { userId: 3, option: 'f_read' }, trace.headers);
  server.signal('SIGTERM');
  expect(await server.exited).toBe(0);

  expect(collector.exports).toMatchObject([
    { path: '/own', headers: { 'content-type': 'application/x-protobuf', 'x-key': 'k' } },
  ]);
  expect(collector.exports[0].body.toString('hex')).toContain(trace.id);
  expect(server.stderr).toContain('traces are not reaching the collector');
});

test.each([
  ['Always_Off', '', { traced: false, warnings: [] }],
  [' ParentBased_TraceIdRatio ', '0', { traced: false, warnings: [] }],
  ['allways_off', '', { traced: true, warnings: [expect.stringContaining('"allways_off" invalid')] }],
  ['traceidratio', '5', { traced: true, warnings: [expect.stringContaining('OTEL_TRACES_SAMPLER_ARG=5')] }],
  ['traceidratio', '', { traced: true, warnings: [expect.stringContaining('OTEL_TRACES_SAMPLER_ARG')] }],
])(
  'the sampler %j with the argument %j is used, or warned of',
  async (OTEL_TRACES_SAMPLER, OTEL_TRACES_SAMPLER_ARG, expected) => {
    const collector = await startCollector();
    const env = { OTEL_EXPORTER_OTLP_ENDPOINT: collector.url, OTEL_TRACES_SAMPLER, OTEL_TRACES_SAMPLER_ARG };
    const server = await startServer(['--board', SAMPLE_BOARD], { env });
    await server.pdp.describe();
    server.signal('SIGTERM');
    await server.exited;
    const warnings = server.logs().flatMap((line) => (line.level === 'warn' ? line.cause : []));
    expect({ traced: collector.exports.length > 0, warnings }).toEqual(expected);
  },
);

test.each([
  [{ OTEL_EXPORTER_OTLP_ENDPOINT: '' }, false],
  [{ OTEL_SDK_DISABLED: 'true' }, false],
  [{ OTEL_TRACES_EXPORTER: 'none' }, false],
  [{ OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc' }, true],
])('with %j and no web port, neither OpenTelemetry nor the web server is loaded', async (variables, warns) => {
  const lister = scratchFile(
    'list.js',
    "process.on('exit', () => console.log(Object.keys(require.cache).join('\\n')));",
  );
  const env = { OTEL_EXPORTER_OTLP_ENDPOINT: (await startCollector()).url, ...variables };
  const server = launch(
    process.execPath,
    ['--require', lister, BIN, 'serve', '--board', SAMPLE_BOARD, '--listen', '127.0.0.1:0'],
    { env },
  );
  await whenReady(server, () => expect(server.stderr).toContain('listening'));
  server.signal('SIGTERM');
  await server.exited;
  expect(server.stdout).toContain('@grpc/grpc-js');
  expect(server.stdout).not.toMatch(/@opentelemetry|web-server/);
  expect(server.stderr.includes('tracing is off')).toBe(warns);
});
