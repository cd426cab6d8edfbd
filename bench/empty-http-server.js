// The limit: node:http with a handler that reads nothing and answers at once.
const { createServer } = require('node:http');

createServer((_request, response) => response.end('{"allowed":true}')).listen(Number(process.argv[2]), '127.0.0.1');
