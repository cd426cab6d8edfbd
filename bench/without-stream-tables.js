// Preloaded into a server to measure what renewing Node's stream tables gains.
require('../dist/grpc/stream-tables').renewStreamTables = () => 0;
