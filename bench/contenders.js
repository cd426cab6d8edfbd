const { load } = require('./load');
const { batchTarget, streamTarget } = require('./oracle');

const BATCH_SIZE = 1000;
/** A server that has stood still reads its users again, and then writes them to Redis. */
const LEAD_IN_SECONDS = 0.6;

const TARGETS = {
  unary: (stage) => stage.checks,
  stream: (stage) => (stage.streamedChecks ??= streamTarget(stage.port, stage.oracle.questions)),
  batch: (stage) => (stage.batches ??= batchTarget(stage.port, stage.oracle.questions, BATCH_SIZE)),
};

/**
 * Makes contenders for `alternate`. A name is a peer's, or a board's, as in "large", "large stream" or "large batch".
 * During a turn the other servers stand still, since they go on confirming their users on the same core.
 */
function contendersOn(stages, peers = {}) {
  async function run(name, options) {
    const [board, kind = 'unary'] = name.split(' ');
    const target = peers[name] ?? TARGETS[kind](stages[board]);
    const others = Object.values(stages).filter((stage) => stage !== stages[board]);
    for (const { server } of others) server.pause();
    try {
      await stages[board]?.warm();
      await load(target, { ...options, seconds: LEAD_IN_SECONDS });
      return await load(target, options);
    } finally {
      for (const { server } of others) server.resume();
    }
  }
  return (names, options) => Object.fromEntries(names.map((name) => [name, () => run(name, options)]));
}

module.exports = { BATCH_SIZE, contendersOn };
