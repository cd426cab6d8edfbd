const { sleep } = require('../test/harness/processes');
const { Http2Link } = require('./http2-link');

const CONNECTIONS = 4;
const DRAIN_TIMEOUT_MS = 20_000;

// Callers keep their connections, and Node serves a new one faster than an old one for a while.
const linksByTarget = new WeakMap();

async function linksTo(target) {
  const links = (linksByTarget.get(target) ?? []).filter((link) => !link.socket.destroyed);
  while (links.length < CONNECTIONS) links.push(await (target.Link ?? Http2Link).open(target.port, target.path));
  linksByTarget.set(target, links);
  return links;
}

/**
 * Sends a target's requests in turn, and fails on any missing or wrong answer. It keeps `inFlight` calls open, or
 * sends `rate` calls a second whether or not they are answered. It runs for `seconds`, or as long as `during` does.
 */
async function load(target, { seconds, during = () => sleep(seconds * 1000), inFlight = 64, rate, count = Infinity }) {
  const { path, requests, isRight } = target;
  const [latencies, finishedAt] = [[], []];
  const tally = { sent: 0, failed: 0, wrong: 0 };
  let running = true;

  function send(link) {
    const request = requests[(target.turn = ((target.turn ?? -1) + 1) % requests.length)];
    tally.sent++;
    link.enqueue({ body: request.body, request, link, sentAt: performance.now(), response: undefined });
  }
  function onReply({ request, link, sentAt }, response) {
    const now = performance.now();
    latencies.push(now - sentAt);
    finishedAt.push(now);
    if (response === undefined) tally.failed++;
    else if (!isRight(request, response)) tally.wrong++;
    if (running && !rate && tally.sent < count) send(link);
  }

  const links = (await linksTo(target)).slice(0, inFlight);
  for (const link of links) link.onReply = onReply;
  const sendUpTo = (total) => {
    while (tally.sent < total) send(links[tally.sent % links.length]);
    for (const link of links) link.flush();
  };
  const [startedAt, cpuBefore] = [performance.now(), process.cpuUsage()];
  const ticker = rate && setInterval(() => sendUpTo(((performance.now() - startedAt) * rate) / 1000), 1);
  if (!rate) sendUpTo(inFlight);

  const untilAnswered = async (total) => {
    for (const giveUpAt = performance.now() + DRAIN_TIMEOUT_MS; latencies.length < total; await sleep(5)) {
      if (performance.now() > giveUpAt) throw new Error(`${path}: calls were not answered`);
    }
  };
  let outcome;
  try {
    outcome = await (count < Infinity ? untilAnswered(count) : during());
  } finally {
    running = false;
    clearInterval(ticker);
  }
  const [elapsedMs, answered, cpu] = [performance.now() - startedAt, latencies.length, process.cpuUsage(cpuBefore)];
  await untilAnswered(tally.sent);
  if (tally.failed + tally.wrong > 0) throw new Error(`${path}: ${JSON.stringify(tally)}`);

  const generatorCpu = (cpu.user + cpu.system) / 1000 / elapsedMs;
  return { perSecond: (answered / elapsedMs) * 1000, latencies, finishedAt, generatorCpu, outcome };
}

module.exports = { load };
