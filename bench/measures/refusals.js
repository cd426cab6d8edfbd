const { readFileSync, writeFileSync } = require('node:fs');
const grpc = require('@grpc/grpc-js');
const { RPCS, SAMPLE_BOARD, startServer } = require('../../test/harness/product/pdp');

const GZIP = 2;
const TWO_MILLION_EMPTY_CHECKS = Buffer.alloc(4_000_000, Buffer.from([0x0a, 0]));
const RESET_PEAK = '5';

const peakMegabytes = (pid) =>
  (Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) * 1024) / 1e6;

function sendZipped(address, token) {
  const options = { 'grpc.default_compression_algorithm': GZIP };
  const client = new grpc.Client(address, grpc.credentials.createInsecure(), options);
  const metadata = new grpc.Metadata();
  if (token) metadata.set('authorization', `Bearer ${token}`);
  const asItIs = (bytes) => bytes;
  return new Promise((resolve) => {
    client.makeUnaryRequest(RPCS.BatchCheck.path, asItIs, asItIs, TWO_MILLION_EMPTY_CHECKS, metadata, resolve);
  }).finally(() => client.close());
}

/** What a 4 KB request can make a new server spend. */
async function measureRefusals(_stages, report) {
  for (const [token, expected] of [
    [undefined, grpc.status.UNAUTHENTICATED],
    ['reader', grpc.status.INVALID_ARGUMENT],
  ]) {
    const server = await startServer(['--board', SAMPLE_BOARD, '--read-tokens', 'reader']);
    await server.health();
    writeFileSync(`/proc/${server.pid}/clear_refs`, RESET_PEAK);
    const before = peakMegabytes(server.pid);
    const error = await sendZipped(server.address, token);
    if (error?.code !== expected) throw new Error(`two million checks ended with ${error}`);
    const added = peakMegabytes(server.pid) - before;
    await server.kill();

    const what = `Memory added by a gzipped BatchCheck of two million checks, ${token ? 'with' : 'without'} a token`;
    report.add(what, `${added.toFixed(1)} MB`);
  }
}

module.exports = { measureRefusals };
