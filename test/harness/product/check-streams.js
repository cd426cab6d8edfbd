const { RPCS } = require('./pdp');
const { rawClient } = require('./raw-client');

/** CheckStream for a stock client. A Buffer is sent as it is. Reading starts with the first `ask`, or with `read`. */
function openCheckStream(address, options) {
  const requestSerialize = (message) =>
    Buffer.isBuffer(message) ? message : RPCS.CheckStream.requestSerialize(message);
  const call = rawClient(address, options).duplex({ ...RPCS.CheckStream, requestSerialize });
  const answers = [];
  const waiters = new Map();
  let isReading = false;

  function read() {
    if (isReading) return;
    isReading = true;
    call.on('data', (answer) => {
      answers.push(answer);
      waiters.get(answer.id)?.(answer);
    });
  }
  function ask(id, checks) {
    read();
    call.write(Buffer.isBuffer(checks) ? checks : { id, checks });
    return new Promise((resolve) => waiters.set(id, resolve));
  }
  call.on('error', () => {});
  return { call, answers, ask, read, ended: new Promise((resolve) => call.on('status', resolve)) };
}

module.exports = { openCheckStream };
