const grpc = require('@grpc/grpc-js');
const { onCleanup } = require('../cleanup');

const GZIP = 2;

/** A stock grpc-js client for streams of requests, and for calls whose bytes are given. */
function rawClient(address, { token, gzip = false } = {}) {
  const channel = new grpc.Client(address, grpc.credentials.createInsecure(), {
    'grpc.use_local_subchannel_pool': 1,
    ...(gzip && { 'grpc.default_compression_algorithm': GZIP }),
  });
  onCleanup(() => channel.close());
  const metadata = new grpc.Metadata();
  if (token) metadata.set('authorization', `Bearer ${token}`);

  const duplex = ({ path, requestSerialize, responseDeserialize }) =>
    channel.makeBidiStreamRequest(path, requestSerialize, responseDeserialize, metadata);

  /** Resolves to the status. */
  function send(method, bytes) {
    const call = duplex({ ...method, requestSerialize: () => bytes });
    call.on('error', () => {}).resume();
    call.end({});
    return new Promise((resolve) => call.on('status', resolve));
  }
  return { duplex, send };
}

module.exports = { rawClient };
