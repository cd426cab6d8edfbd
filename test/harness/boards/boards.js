const { randomBytes } = require('node:crypto');
const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const mysql = require('mysql2/promise');
const { onCleanup } = require('../cleanup');
const { rootOptions } = require('../servers/mariadb');

const boardFile = (name) => join(__dirname, '../fixtures', name);
const readBoardText = (name) => readFileSync(boardFile(name), 'utf8');

const EDGE_BOARD = readBoardText('edge/board.sql');
const GENERATED = ['tangled-1', 'tangled-2', 'tangled-3'];
const TABLES = [
  'acl_options',
  'acl_roles',
  'acl_roles_data',
  'acl_groups',
  'acl_users',
  'user_group',
  'groups',
  'forums',
  'users',
];

function generatedBoard(name) {
  return {
    sql: readBoardText(`generated/${name}.sql`),
    answers: JSON.parse(readBoardText(`generated/${name}.answers.json`)),
  };
}

/** Spells out MariaDB's seq_1_to_9 tables for MySQL. */
function withoutSequences(sql) {
  const digits = `(${Array.from({ length: 10 }, (_, digit) => `SELECT ${digit} AS d`).join(' UNION ALL ')})`;
  return sql.replace(/\bseq_(\d+)_to_(\d+)\b/g, (name, first, last) => {
    const places = [...String(last - first)].map((_, place) => place);
    const value = [first, ...places.map((place) => `p${place}.d * ${10 ** place}`)].join(' + ');
    const tables = places.map((place) => `${digits} p${place}`).join(', ');
    return `(SELECT ${value} AS seq FROM ${tables} WHERE ${value} <= ${last}) AS ${name}`;
  });
}

/** A new database. SQL given to it names the tables with phpbb_, whatever the prefix. */
async function createBoard(inserts = '', options = {}) {
  const {
    port = Number(process.env.TEST_DATABASE_PORT),
    prefix = 'phpbb_',
    engine = 'InnoDB',
    binaryNames = false,
  } = options;
  const database = `board_${randomBytes(6).toString('hex')}`;
  const setup = await mysql.createConnection(rootOptions(port));
  await setup.query(`CREATE DATABASE ${database}`);
  const [[{ version }]] = await setup.query('SELECT VERSION() AS version');
  await setup.end();

  const pool = mysql.createPool({ ...rootOptions(port), database });
  onCleanup(() => void pool.end().catch(() => {}));
  const withPrefix = (sql) => sql.replace(/phpbb_(\w+)/g, `\`${prefix}$1\``);
  const inDialect = version.includes('MariaDB') ? (sql) => sql : withoutSequences;
  const query = async (sql, values) => (await pool.query(inDialect(withPrefix(sql)), values))[0];

  // Real boards have more columns, among them a group_id in the users table.
  let schema = readBoardText('schema.sql').replaceAll('COLLATE', `ENGINE ${engine} COLLATE`);
  schema = schema.replace(
    'user_perm_from',
    "group_id INT NOT NULL DEFAULT 2, user_email VARCHAR(100) NOT NULL DEFAULT 'someone@example.com', $&",
  );
  if (binaryNames) schema = schema.replaceAll('VARCHAR', 'VARBINARY').replace('MEDIUMTEXT', 'MEDIUMBLOB');
  await query(schema);
  for (const statement of inserts.split(/;\n/).filter((text) => text.trim())) await query(statement);

  const urlAs = (account, viaPort = port) => `mysql://${account}@127.0.0.1:${viaPort}/${database}`;
  return {
    ...{ database, port, prefix, query, pool, urlAs },
    url: urlAs('reader:read-secret'),
    writerUrl: urlAs('writer:write-secret'),
    urlVia: (proxy) => urlAs('reader:read-secret', proxy.port),

    /** Every table's rows, in a fixed order. */
    async dump() {
      const results = await query(TABLES.map((table) => `SELECT * FROM phpbb_${table}`).join(';'));
      const sorted = (rows) => rows.sort((a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b)));
      return Object.fromEntries(TABLES.map((table, i) => [table, sorted(results[i])]));
    },

    async replaceRows(tables) {
      await query(TABLES.map((table) => `DELETE FROM phpbb_${table}`).join(';'));
      for (const [table, rows] of Object.entries(tables).filter(([, some]) => some.length > 0)) {
        await query(`INSERT INTO phpbb_${table} (${Object.keys(rows[0])}) VALUES ?`, [rows.map(Object.values)]);
      }
    },
  };
}

/** SQL that adds users from `first` to `last`, all in one group. */
function manyUsers(first, last, groupId) {
  return `INSERT INTO phpbb_users (user_id, username, username_clean, user_permissions)
            SELECT seq, CONCAT('many', seq), CONCAT('many', seq), '' FROM seq_${first}_to_${last};
          INSERT INTO phpbb_user_group (group_id, user_id, user_pending) SELECT ${groupId}, seq, 0 FROM seq_${first}_to_${last};\n`;
}

module.exports = { EDGE_BOARD, GENERATED, boardFile, createBoard, generatedBoard, manyUsers, readBoardText };
