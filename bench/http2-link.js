const { once } = require('node:events');
const { connect } = require('node:net');

const PREFACE = Buffer.from('PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n');
const [DATA, HEADERS, RST_STREAM, SETTINGS, PING, WINDOW_UPDATE] = [0, 1, 3, 4, 6, 8];
const [END_STREAM, ACK, END_HEADERS] = [1, 1, 4];
const INITIAL_WINDOW_SIZE = 4;
const FRAME_HEAD = 9;
const MAX_FRAME = 16_384;
const GRPC_PREFIX = 5;
const WINDOW = 2 ** 29;
/** Below every peer's limit, which a burst at a fixed rate could otherwise pass. */
const MAX_OPEN_CALLS = 1000;

function frame(type, flags, streamId, payload = Buffer.alloc(0)) {
  const bytes = Buffer.allocUnsafe(FRAME_HEAD + payload.length);
  bytes.writeUIntBE(payload.length, 0, 3);
  bytes[3] = type;
  bytes[4] = flags;
  bytes.writeUInt32BE(streamId, 5);
  payload.copy(bytes, FRAME_HEAD);
  return bytes;
}

function uint32(value) {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

/** The first request's headers, which enter HPACK's table, and those of the rest, which point into it. */
function headerBlocks(path) {
  const text = (value) => [value.length, ...Buffer.from(value)];
  const postOverHttp = [0x83, 0x86];
  const fields = [
    [':path', path],
    [':authority', '127.0.0.1'],
    ['content-type', 'application/grpc'],
    ['te', 'trailers'],
  ];
  const FIRST_DYNAMIC_INDEX = 62;
  return [
    Buffer.from([...postOverHttp, ...fields.flatMap(([name, value]) => [0x40, ...text(name), ...text(value)])]),
    Buffer.from([...postOverHttp, ...fields.map((_, i) => 0x80 | (FIRST_DYNAMIC_INDEX + fields.length - 1 - i))]),
  ];
}

/**
 * Just enough HTTP/2 for unary gRPC calls of under 64 kB. Node's own client costs as much as the server under test,
 * and h2load can send only one body and check no answer.
 */
class Http2Link {
  nextStreamId = 1;
  calls = new Map();
  unsent = [];
  unread = Buffer.alloc(0);
  sendWindow = 65_535;
  received = 0;
  /** Gets a call, and its response or undefined. */
  onReply;

  static async open(port, path) {
    const link = new this();
    const socket = connect({ port, host: '127.0.0.1', noDelay: true });
    Object.assign(link, { socket, headers: headerBlocks(path) });
    await once(socket, 'connect');
    const settings = Buffer.concat([Buffer.from([0, INITIAL_WINDOW_SIZE]), uint32(WINDOW)]);
    socket.write(Buffer.concat([PREFACE, frame(SETTINGS, 0, 0, settings), frame(WINDOW_UPDATE, 0, 0, uint32(WINDOW))]));
    socket.on('data', (bytes) => link.read(bytes));
    // A broken link shows as calls that are not answered.
    socket.on('error', () => undefined);
    return link;
  }

  /** Goes out with the next flush. */
  enqueue(call) {
    this.unsent.push(call);
  }

  flush() {
    const frames = [];
    while (this.calls.size < MAX_OPEN_CALLS && this.unsent[0]?.body.length <= this.sendWindow) {
      const call = this.unsent.shift();
      const { body } = call;
      const streamId = this.nextStreamId;
      this.nextStreamId += 2;
      this.sendWindow -= body.length;
      this.calls.set(streamId, call);
      frames.push(frame(HEADERS, END_HEADERS, streamId, this.headers[streamId === 1 ? 0 : 1]));
      for (let start = 0; start < body.length; start += MAX_FRAME) {
        const isLast = start + MAX_FRAME >= body.length;
        frames.push(frame(DATA, isLast ? END_STREAM : 0, streamId, body.subarray(start, start + MAX_FRAME)));
      }
    }
    if (frames.length > 0) this.socket.write(Buffer.concat(frames));
  }

  read(fresh) {
    const bytes = this.unread.length > 0 ? Buffer.concat([this.unread, fresh]) : fresh;
    let start = 0;
    while (start + FRAME_HEAD <= bytes.length) {
      const end = start + FRAME_HEAD + bytes.readUIntBE(start, 3);
      if (end > bytes.length) break;
      this.onFrame(
        bytes[start + 3],
        bytes[start + 4],
        bytes.readUInt32BE(start + 5),
        bytes.subarray(start + FRAME_HEAD, end),
      );
      start = end;
    }
    this.unread = bytes.subarray(start);
    if (this.received > WINDOW / 2) {
      this.grantWindow(this.received);
      this.received = 0;
    }
    this.flush();
  }

  grantWindow(bytes) {
    this.socket.write(frame(WINDOW_UPDATE, 0, 0, uint32(bytes)));
  }

  onFrame(type, flags, streamId, payload) {
    if (type === SETTINGS && !(flags & ACK)) this.socket.write(frame(SETTINGS, ACK, 0));
    if (type === PING && !(flags & ACK)) this.socket.write(frame(PING, ACK, 0, payload));
    if (type === WINDOW_UPDATE && streamId === 0) this.sendWindow += payload.readUInt32BE();
    if (streamId !== 0) this.onStreamFrame(type, flags, streamId, payload);
  }

  onStreamFrame(type, flags, streamId, payload) {
    const call = this.calls.get(streamId);
    if (!call) return;
    if (type === DATA) {
      this.received += payload.length;
      call.response = call.response ? Buffer.concat([call.response, payload]) : payload;
    }
    // A call that fails ends without a message.
    if (type === RST_STREAM || (type === HEADERS && flags & END_STREAM)) {
      this.calls.delete(streamId);
      this.onReply(call, call.response?.subarray(GRPC_PREFIX));
    }
  }
}

const STREAM_ID = 1;

/** The same for one lasting CheckStream. Each request carries its own `id`, as the first field of its message. */
class CheckStreamLink extends Http2Link {
  isOpen = false;
  streamWindow = 65_535;
  partialMessage = Buffer.alloc(0);

  flush() {
    const frames = this.isOpen ? [] : [frame(HEADERS, END_HEADERS, STREAM_ID, this.headers[0])];
    this.isOpen = true;
    while (this.unsent[0]?.body.length <= Math.min(this.sendWindow, this.streamWindow)) {
      const call = this.unsent.shift();
      this.sendWindow -= call.body.length;
      this.streamWindow -= call.body.length;
      this.calls.set(call.request.id, call);
      frames.push(frame(DATA, 0, STREAM_ID, call.body));
    }
    if (frames.length > 0) this.socket.write(Buffer.concat(frames));
  }

  grantWindow(bytes) {
    super.grantWindow(bytes);
    this.socket.write(frame(WINDOW_UPDATE, 0, STREAM_ID, uint32(bytes)));
  }

  onStreamFrame(type, _flags, _streamId, payload) {
    if (type === WINDOW_UPDATE) this.streamWindow += payload.readUInt32BE();
    if (type !== DATA) return;
    this.received += payload.length;
    let bytes = this.partialMessage.length > 0 ? Buffer.concat([this.partialMessage, payload]) : payload;
    while (bytes.length >= GRPC_PREFIX && bytes.length >= GRPC_PREFIX + bytes.readUInt32BE(1)) {
      const end = GRPC_PREFIX + bytes.readUInt32BE(1);
      const message = bytes.subarray(GRPC_PREFIX, end);
      const id = idOf(message);
      const call = this.calls.get(id);
      this.calls.delete(id);
      this.onReply(call, message);
      bytes = bytes.subarray(end);
    }
    this.partialMessage = bytes;
  }
}

function idOf(message) {
  let id = 0;
  for (let i = 1; ; i++) {
    id |= (message[i] & 0x7f) << (7 * (i - 1));
    if (!(message[i] & 0x80)) return id;
  }
}

const encode = (type, message) => Buffer.from(type.encode(type.fromPartial(message)).finish());
const grpcBody = (message) => Buffer.concat([Buffer.from([0]), uint32(message.length), message]);

module.exports = { CheckStreamLink, Http2Link, encode, grpcBody };
