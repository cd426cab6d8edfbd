const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const mysql = require('mysql2/promise');
const { rootOptions } = require('./mariadb');

let accounts = 0;

/** Runs statements as root, without the board's rewriting of table names. */
async function asRoot({ port }, sql) {
  const root = await mysql.createConnection(rootOptions(port));
  try {
    return (await root.query(sql))[0];
  } finally {
    await root.end();
  }
}

/** The SQL blocks of a page of the manual. */
function sqlBlocksOf(page) {
  const text = readFileSync(join(__dirname, '../../../docs', page), 'utf8');
  return [...text.matchAll(/```sql\n([^`]+)```/g)].map(([, sql]) => sql);
}

/** A new account with grants written as in the manual: for `pdp`, on `forum`. */
async function accountWith(board, grants, { identified = "BY 'own-secret'", limits = '' } = {}) {
  const name = `${board.database}_${++accounts}`;
  const own = grants.replaceAll('forum.', `${board.database}.`).replaceAll('TO pdp', `TO ${name}@localhost`);
  await asRoot(board, `CREATE USER ${name}@localhost IDENTIFIED ${identified} ${limits}; ${own}`);
  return { name, url: board.urlAs(`${name}:own-secret`) };
}

module.exports = { accountWith, asRoot, sqlBlocksOf };
