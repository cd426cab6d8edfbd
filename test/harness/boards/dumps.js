const { execFileSync } = require('node:child_process');
const { randomBytes } = require('node:crypto');
const { readFileSync } = require('node:fs');
const { gunzipSync } = require('node:zlib');
const { boardFile, readBoardText } = require('./boards');

const savedDump = (name) => gunzipSync(readFileSync(boardFile(`dumps/${name}.sql.gz`)));

function asRoot(program, args, { port = process.env.TEST_DATABASE_PORT, input } = {}) {
  const login = ['--no-defaults', '--host=127.0.0.1', `--port=${port}`, '--user=root'];
  return execFileSync(program, [...login, ...args], { input, maxBuffer: 2 ** 28, stdio: 'pipe' });
}

/** Runs these dumps in a new database, with the server's own client. */
function loadDumps(dumps, { port = process.env.TEST_DATABASE_PORT, client = 'mariadb' } = {}) {
  const database = `dump_${randomBytes(6).toString('hex')}`;
  asRoot(client, ['--execute', `CREATE DATABASE ${database}`], { port });
  for (const input of dumps) asRoot(client, ['--default-character-set=utf8mb4', database], { port, input });
  return {
    database,
    url: `mysql://reader:read-secret@127.0.0.1:${port}/${database}`,
    dump: (flags = [], program = 'mariadb-dump') => asRoot(program, [...flags, database], { port }),
  };
}

/** The board of the saved dumps, and then `sql`. */
const createDumpedBoard = (sql = '', options = {}) =>
  loadDumps([savedDump('phpbb-3.3.15'), readBoardText('dumps/additions.sql'), sql], options);

module.exports = { asRoot, createDumpedBoard, loadDumps, savedDump };
