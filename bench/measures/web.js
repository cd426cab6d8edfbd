const { freePort, launch, whenReady } = require('../../test/harness/processes');
const { httpRequest, loadHttp } = require('../http1-load');
const { CERBOS_VERSION, startCerbos } = require('../peers');
const { ON_SERVER_CORE } = require('../stage');
const { alternate, whole } = require('../statistics');
const { addVisitorRows, visitorWith } = require('../visitor-rows');

const QUESTIONS = 50_000;
const RETURNING = 10_000;
const REGISTERED = 2;

const post = (path, json) => httpRequest('POST', path, { 'content-type': 'application/json' }, JSON.stringify(json));

function checkRequest({ check, result }) {
  return { bytes: post('/phpbb.acl.v1.AclService/Check', check), expected: JSON.stringify(result) };
}

function cerbosRequest({ check: { userId, forumId } }) {
  const principal = { id: String(userId), roles: ['user'] };
  const resources = [{ actions: ['read'], resource: { kind: 'forum', id: String(forumId) } }];
  return { bytes: post('/api/check/resources', { principal, resources }), expected: 'EFFECT_ALLOW' };
}

/** As a proxy asks for each visitor who is a registered user. */
async function forwardAuthRequests(board) {
  const visitors = await board.query(
    `SELECT DISTINCT n, user_id FROM members JOIN phpbb_user_group USING (user_id)
     WHERE n > 0 AND group_id = ${REGISTERED} AND user_pending = 0 ORDER BY n LIMIT ${RETURNING}`,
  );
  return visitors.map(({ n, user_id: userId }) => {
    const { cookie, ip, userAgent } = visitorWith(n, userId);
    const headers = { cookie, 'user-agent': userAgent, 'x-forwarded-for': ip };
    const bytes = httpRequest('GET', `/forward-auth/group:${REGISTERED}`, headers);
    return { bytes, expected: `remote-user-id: ${userId}\r\n` };
  });
}

/** Resolves to a function that makes a target of it, from the same requests that the server gets. */
async function startEmptyHandler() {
  const port = await freePort();
  const [launcher, ...args] = [...ON_SERVER_CORE, process.execPath, require.resolve('../empty-http-server'), port];
  await whenReady(launch(launcher, args), () => fetch(`http://127.0.0.1:${port}`));
  return (requests) => ({ port, requests: requests.map(({ bytes }) => ({ bytes, expected: 'allowed' })) });
}

/** On `large`, with a server of its own. */
async function measureWeb({ large }, report) {
  await addVisitorRows(large);
  const questions = large.oracle.questions.slice(0, QUESTIONS);
  const [checks, visits] = [questions.map(checkRequest), await forwardAuthRequests(large.board)];
  const [emptyFor, cerbos] = [await startEmptyHandler(), await startCerbos(questions)];
  const server = await large.startReplica('--web-listen', '127.0.0.1:0');
  const { webAddress } = server.logs().find((line) => line.msg === 'listening');
  const port = Number(webAddress.split(':')[1]);

  // Rows run out while the others have their turn, so ours are warmed again first.
  const steady = (target) => async () => {
    await loadHttp(target, 1.5);
    return loadHttp(target, 1.5);
  };
  const atOnce = (target) => () => loadHttp(target, 1.5);
  const contenders = {
    cerbos: atOnce({ port: cerbos.httpPort, requests: questions.map(cerbosRequest) }),
    emptyPost: atOnce(emptyFor(checks)),
    check: steady({ port, requests: checks }),
    forwardAuth: steady({ port, requests: visits }),
    emptyGet: atOnce(emptyFor(visits)),
  };
  await alternate(1, contenders);
  const of = await alternate(5, contenders);
  await server.kill();

  const rate = (name) => whole(of((round) => round[name].perSecond));
  function compare(what, name, other) {
    const ratio = of((round) => round[name].perSecond / round[other].perSecond);
    const measured = `${rate(name)} against ${rate(other)} calls/s, ${ratio.toFixed(2)}×`;
    report.add(what, measured);
  }
  compare('Warm JSON Check against an empty node:http handler', 'check', 'emptyPost');
  compare(`Warm JSON Check against the HTTP API of Cerbos ${CERBOS_VERSION}`, 'check', 'cerbos');
  compare(
    `Forward auth for ${whole(visits.length)} returning visitors against that handler`,
    'forwardAuth',
    'emptyGet',
  );
  report.add(
    'The HTTP load generator, on that handler',
    `${whole(of((round) => round.emptyPost.generatorCpu) * 100)}% of its core`,
  );
}

module.exports = { measureWeb };
