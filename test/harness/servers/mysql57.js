const { startDatabase } = require('./database');
const { startMysql } = require('./mysql');

const HAS_MYSQL_57 = process.platform === 'linux' && process.arch === 'x64';
const startMysql57 = (extraArgs) => startMysql('5.7', extraArgs);

module.exports = { HAS_MYSQL_57, startDatabase, startMysql57 };
