// Preloaded into a server to measure what renewing Node's stream tables gains.
require('../dist/server/grpc/stream-tables').renewStreamTables = () => 0;
