// The limit: grpc-js with a handler that decodes nothing and answers at once.
const { Server, ServerCredentials } = require('@grpc/grpc-js');

const ALLOWED = Buffer.from([0x08, 0x01]);
const asItIs = (bytes) => bytes;

const server = new Server({ 'grpc.enable_channelz': 0 });
server.register('/phpbb.acl.v1.AclService/Check', (_call, respond) => respond(null, ALLOWED), asItIs, asItIs, 'unary');
server.bindAsync(`127.0.0.1:${process.argv[2]}`, ServerCredentials.createInsecure(), (error) => {
  if (error) throw error;
});
