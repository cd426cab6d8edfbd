const { openFile } = require('../../../dist/board/dump/open-file');
const { exportBoard } = require('../../../dist/board/file/export/export-board');
const { VisitorExport } = require('../../../dist/board/file/export/export-visitors');
const { MysqlVerifySource } = require('../../../dist/board/mysql/audit/mysql-verify-source');
const { MysqlPool } = require('../../../dist/board/mysql/connection/pool');
const { parseMysqlUrl } = require('../../../dist/board/mysql/connection/settings');
const { MysqlBoard } = require('../../../dist/board/mysql/mysql-board');
const { MysqlVisitorSource } = require('../../../dist/board/mysql/visitors/mysql-visitor-source');
const { verifyBoard } = require('../../../dist/service/verify/verify-board');
const { item, readRecording } = require('../boards/visitors');
const { collect, engine } = require('./pdp');

const upTo = (last) => Array.from({ length: last }, (_, i) => i + 1);
const USER_IDS = upTo(30);
const ITEMS = ['forum', 'topic', 'post', 'attachment'].flatMap((kind) => upTo(110).map((id) => item(kind, id)));
const ACTIONS = ['POST', 'REPLY', 'EDIT', 'DELETE', 'SOFT_DELETE'].flatMap((kind) =>
  upTo(110).map((id) => ({ kind: `ACTION_KIND_${kind}`, id })),
);
const WITHOUT_COOKIES = readRecording('sessions').map(({ ip, userAgent }) => ({ ip, userAgent }));

async function openWhole({ boardFile, mysqlUrl }) {
  if (boardFile) {
    const board = await openFile(boardFile, { withStored: true });
    return { board, visitors: board.visitors, audit: board.audit };
  }
  const pool = new MysqlPool({ ...parseMysqlUrl(mysqlUrl), tablePrefix: 'phpbb_' }, 20_000);
  const board = await new MysqlBoard(pool).open();
  return {
    board,
    visitors: new MysqlVisitorSource(pool.runner('bulk'), pool.settings),
    audit: new MysqlVerifySource(pool),
  };
}

/** What the commands `export` and `verify` print, without a process for each. */
async function exportsOf(source, hasContent) {
  const { board, visitors, audit } = await openWhole(source);
  const linesOf = async (content) => (await collect(exportBoard(board, content))).join('').split('\n');
  try {
    return {
      permissions: await linesOf(),
      content: hasContent && (await linesOf(await VisitorExport.open(visitors, { withPrivate: true, warn() {} }))),
      verification: await verifyBoard(board, audit, { listLimit: 1000, onProgress() {} }),
    };
  } finally {
    await board.close();
  }
}

async function permissionsOf(pdp) {
  const { options, forums, groups, roles } = await pdp.describe();
  const checks = upTo(12).flatMap((userId) =>
    forums.slice(0, 4).map(({ forumId }) => ({ userId, option: 'f_read', forumId })),
  );
  const takeAll = (holderKind, id) => pdp.previewChange({ deletePermissions: { holderKind, holderIds: [id] } });
  return {
    described: { options, forums, groups, roles },
    audit: await pdp.audit(),
    explained: await Promise.all(checks.map((check) => pdp.explain(check))),
    raw: await collect(pdp.getRawData({})),
    userRaw: await collect(pdp.getUserRawData({})),
    groupRaw: await collect(pdp.getGroupRawData({})),
    groupRoles: await collect(pdp.getRoleData({ holderKind: 'HOLDER_KIND_GROUP' })),
    userRoles: await collect(pdp.getRoleData({ holderKind: 'HOLDER_KIND_USER' })),
    users: await pdp.findUsers({ userIds: USER_IDS, names: ['tamsin author'], withStandings: true }),
    previews: [await takeAll('HOLDER_KIND_GROUP', 2), await takeAll('HOLDER_KIND_USER', 999)],
  };
}

async function contentOf(pdp) {
  const forEachUser = (ask) => Promise.all(USER_IDS.map(ask));
  const inBrief = ({ results }) => results.map((result) => Object.values(result).join());
  return {
    identified: await Promise.all(WITHOUT_COOKIES.map((visitor) => pdp.identify({ visitor }))),
    viewed: await forEachUser((userId) => pdp.canView({ userId, items: ITEMS }).then(inBrief)),
    done: await forEachUser((userId) => pdp.canDo({ userId, actions: ACTIONS }).then(inBrief)),
    searched: await forEachUser((userId) => pdp.getSearchFilter({ userId })),
  };
}

/** Much of what a small board can be asked, for comparing two sources. `source` is an argument of `openEngine`. */
async function allAnswers(source, { hasContent = true } = {}) {
  const pdp = await engine(source);
  const answers = { ...(await permissionsOf(pdp)), ...(hasContent && (await contentOf(pdp))) };
  await pdp.close();
  return { ...answers, exports: await exportsOf(source, hasContent) };
}

module.exports = { allAnswers };
