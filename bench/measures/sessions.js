const { MEMBERS, createLoginBoard } = require('../../test/harness/boards/logins');
const { setConfig } = require('../../test/harness/boards/visitors');
const { sleep } = require('../../test/harness/processes');
const { startServer } = require('../../test/harness/product/pdp');
const api = require('../../dist/api/messages');
const { Http2Link, encode, grpcBody } = require('../http2-link');
const { load } = require('../load');
const { ON_SERVER_CORE, portOf } = require('../stage');
const { alternate, median, percentile, whole } = require('../statistics');

const ROUNDS = 5;
const SECONDS = 4;
const CHECKS_A_SECOND = 500;
const SIGN_INS_A_SECOND = 200;
const TIMINGS = 7;

const { plain, stock } = MEMBERS;

function checksOn(server) {
  const body = grpcBody(encode(api.CheckRequest, { userId: 3, option: 'f_read', forumId: 2 }));
  const isRight = (_request, response) => api.CheckResponse.decode(response).allowed;
  return { port: portOf(server), path: '/phpbb.acl.v1.AclService/Check', requests: [{ body }], isRight };
}

/**
 * Sends right passwords at phpBB's stock cost, whether or not they are answered. A refused call has no response.
 * The package's client would hold up this process, which also times the checks.
 */
async function flood(link) {
  const body = grpcBody(encode(api.CheckPasswordRequest, stock.typed));
  const [answers, startedAt] = [[], performance.now()];
  link.onReply = (call, response) => call.resolve(response && api.CheckPasswordResponse.decode(response));
  for (let elapsed = 0; elapsed < SECONDS; elapsed = (performance.now() - startedAt) / 1000) {
    while (answers.length <= elapsed * SIGN_INS_A_SECOND) {
      answers.push(new Promise((resolve) => link.enqueue({ body, resolve })));
    }
    link.flush();
    await sleep(5);
  }
  const responses = await Promise.all(answers);
  const signedIn = responses.filter((response) => response?.outcome === 'LOGIN_OUTCOME_SIGNED_IN').length;
  return { others: responses.length - signedIn, perSecond: signedIn / ((performance.now() - startedAt) / 1000) };
}

async function failureMs({ pdp }, username, expected) {
  const times = [];
  for (let i = 0; i < TIMINGS; i++) {
    const startedAt = performance.now();
    const { outcome } = await pdp.checkPassword({ username, password: 'a guess' });
    times.push(performance.now() - startedAt);
    if (outcome !== expected) throw new Error(`${username} got ${outcome}`);
  }
  return whole(median(times));
}

async function measureSessions({ large }, report) {
  const board = await createLoginBoard(setConfig('max_login_attempts', 0), { port: large.board.port });
  const server = await startServer(['--mysql-url', board.sessionUrl, '--allow-sessions'], { launcher: ON_SERVER_CORE });
  const checks = checksOn(server);
  await load(checks, { seconds: 2 });
  const megabytesBefore = large.peakMegabytes(server);

  async function checksDuring(during) {
    const { latencies, outcome } = await load(checks, { rate: CHECKS_A_SECOND, during });
    return { p99: percentile(latencies, 0.99), outcome };
  }
  const link = await Http2Link.open(portOf(server), '/phpbb.acl.v1.SessionService/CheckPassword');
  let notSignedIn = 0;
  async function flooded() {
    const round = await checksDuring(() => flood(link));
    notSignedIn += round.outcome.others;
    return round;
  }
  const of = await alternate(ROUNDS, { alone: () => checksDuring(() => sleep(SECONDS * 1000)), flooded });
  const shed = await server.metric('pdp_rpc_calls_total{rpc="CheckPassword",status="RESOURCE_EXHAUSTED"}');
  if (shed === 0 || shed !== notSignedIn) throw new Error(`${notSignedIn} were not signed in, and ${shed} were shed`);

  const [usual, beside] = [of((round) => round.alone.p99), of((round) => round.flooded.p99)];
  const ratio = of((round) => round.flooded.p99 / round.alone.p99);
  report.add(
    `p99 of ${CHECKS_A_SECOND} checks/s, alone and beside ${SIGN_INS_A_SECOND} sign-ins/s`,
    `${usual.toFixed(1)} and ${beside.toFixed(1)} ms (${ratio.toFixed(1)}×)`,
  );
  report.add('Passwords tested in that flood', `${of((round) => round.flooded.outcome.perSecond).toFixed(1)}/s`);
  report.add('Memory that it adds', `${whole(large.peakMegabytes(server) - megabytesBefore)} MB`);

  const times = [
    await failureMs(server, stock.typed.username, 'LOGIN_OUTCOME_WRONG_PASSWORD'),
    await failureMs(server, plain.typed.username, 'LOGIN_OUTCOME_WRONG_PASSWORD'),
    await failureMs(server, 'Nobody', 'LOGIN_OUTCOME_UNKNOWN_USER'),
  ];
  report.add('A wrong password under a stock hash, under a weak one, and an unknown name', `${times.join(', ')} ms`);
  await server.kill();
}

module.exports = { measureSessions };
