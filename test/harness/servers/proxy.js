const { once } = require('node:events');
const { connect, createServer } = require('node:net');
const { setTimeout: sleep } = require('node:timers/promises');
const { onCleanup } = require('../cleanup');

const COM_BINLOG_DUMP = 0x12;
const isLogRequest = (packet) => packet[3] === 0 && packet[4] === COM_BINLOG_DUMP;

/** MySQL's greeting is made to offer no TLS, so that requests can be recognised. */
function hideTls(packet) {
  const isGreeting = packet[3] === 0 && packet[4] === 10 && packet.readUIntLE(0, 3) === packet.length - 4;
  if (isGreeting) packet[packet.indexOf(0, 5) + 15] &= ~0x08;
}

/** A loopback link to a server that a test can cut, or whose replies it can hold back or make late or slow. */
async function startProxy(targetPort, { latencyMs = 0, bytesPerSecond, allowsTls = false } = {}) {
  const sockets = new Set();
  let isCut = false;
  let hold;
  let logFlows = Promise.resolve();
  let resumeLog = () => {};

  const server = createServer({ noDelay: true }, (near) => {
    if (isCut) return near.destroy();
    const far = connect({ port: targetPort, host: '127.0.0.1', noDelay: true });
    let delivered = Promise.resolve();
    let readsLog = false;
    near.on('data', (request) => {
      readsLog ||= isLogRequest(request);
      if (hold?.matches(request.toString('latin1'))) {
        const { released, onHeld } = hold;
        delivered = delivered.then(() => released);
        far.once('data', onHeld);
      }
      far.write(request);
    });
    if (!allowsTls) far.once('data', hideTls);
    far.on('data', (reply) => {
      const arrival = latencyMs > 0 && sleep(latencyMs);
      delivered = delivered
        .then(() => arrival)
        .then(() => bytesPerSecond && sleep((1000 * reply.length) / bytesPerSecond))
        .then(() => readsLog && logFlows)
        .then(() => near.write(reply));
    });
    for (const [socket, other] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(socket);
      socket.on('error', () => {});
      socket.on('close', () => {
        sockets.delete(socket);
        other.destroy();
      });
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const proxy = {
    port: server.address().port,
    cut() {
      isCut = true;
      for (const socket of sockets) socket.destroy();
    },
    restore() {
      isCut = false;
    },
    /** For new connections only, as when an address moves. */
    leadTo: (port) => (targetPort = port),
    /** Holds back MySQL's binary log, and nothing else. */
    stallLog() {
      resumeLog();
      logFlows = new Promise((resolve) => (resumeLog = resolve));
    },
    resumeLog: () => resumeLog(),
    /** The server gets matching requests at once, but its replies wait for `release`. `held` is the first reply. */
    holdReplies(matches = () => true) {
      const current = { matches };
      const held = new Promise((resolve) => (current.onHeld = resolve));
      let release;
      current.released = new Promise((resolve) => (release = resolve));
      hold = current;
      const stopMatching = () => (hold = hold === current ? undefined : hold);
      current.released.then(stopMatching);
      return { held, stopMatching, release };
    },
  };
  onCleanup(() => {
    proxy.cut();
    server.close();
  });
  return proxy;
}

/** Whether a request to MySQL is for users' checksums, as those of reading ahead and of scans are. */
const asksForChecksums = (request) => request.includes("CRC32(CONCAT_WS(',', user_id");

module.exports = { asksForChecksums, startProxy };
