const { once } = require('node:events');
const { connect } = require('node:net');
const { sleep } = require('../test/harness/processes');

const CONNECTIONS = 64;
const CONTENT_LENGTH = /\r\ncontent-length: (\d+)/i;

function httpRequest(method, path, headers, body = '') {
  const fields = { host: '127.0.0.1', ...headers, ...(body && { 'content-length': Buffer.byteLength(body) }) };
  const lines = Object.entries(fields).map(([name, value]) => `${name}: ${value}\r\n`);
  return Buffer.from(`${method} ${path} HTTP/1.1\r\n${lines.join('')}\r\n${body}`);
}

function isWhole(answer) {
  const headEnd = answer.indexOf('\r\n\r\n');
  return headEnd >= 0 && answer.length >= headEnd + 4 + Number(CONTENT_LENGTH.exec(answer)?.[1]);
}

/** One kept connection with one request at a time, as proxies and PHP send them. Node's own client costs too much. */
async function openCaller(target, tally) {
  let request;
  let answer = '';
  const caller = {
    sendNext() {
      request = target.requests[(target.turn = ((target.turn ?? -1) + 1) % target.requests.length)];
      caller.socket.write(request.bytes);
    },
  };
  function onBytes(length, buffer) {
    answer += buffer.latin1Slice(0, length);
    if (!isWhole(answer)) return;
    tally.answered++;
    if (!answer.startsWith('HTTP/1.1 200') || !answer.includes(request.expected)) tally.wrong ??= answer;
    answer = '';
    if (tally.running) caller.sendNext();
    else caller.socket.end();
  }
  const onread = { buffer: Buffer.allocUnsafe(4096), callback: onBytes };
  caller.socket = connect({ port: target.port, host: '127.0.0.1', noDelay: true, onread });
  caller.socket.on('close', () => (tally.wrong ??= tally.running ? 'a closed connection' : undefined));
  await once(caller.socket, 'connect');
  return Object.assign(caller, { closed: once(caller.socket, 'close') });
}

/** Sends a target's requests in turn over HTTP/1.1, and fails on any answer that lacks its `expected` text. */
async function loadHttp(target, seconds) {
  const tally = { running: true, answered: 0, wrong: undefined };
  const callers = await Promise.all(Array.from({ length: CONNECTIONS }, () => openCaller(target, tally)));
  const [startedAt, cpuBefore] = [performance.now(), process.cpuUsage()];
  for (const caller of callers) caller.sendNext();
  await sleep(seconds * 1000);

  const [elapsedMs, answered, cpu] = [performance.now() - startedAt, tally.answered, process.cpuUsage(cpuBefore)];
  tally.running = false;
  await Promise.all(callers.map((caller) => caller.closed));
  if (tally.wrong !== undefined) throw new Error(`port ${target.port} gave a wrong answer: ${tally.wrong}`);
  return { perSecond: (answered / elapsedMs) * 1000, generatorCpu: (cpu.user + cpu.system) / 1000 / elapsedMs };
}

module.exports = { httpRequest, loadHttp };
