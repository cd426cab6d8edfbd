const { load } = require('./load');
const { batchTarget, streamTarget } = require('./oracle');

const BATCH_SIZE = 1000;

const TARGETS = {
  unary: (stage) => stage.checks,
  stream: (stage) => (stage.streamedChecks ??= streamTarget(stage.port, stage.oracle.questions)),
  batch: (stage) => (stage.batches ??= batchTarget(stage.port, stage.oracle.questions, BATCH_SIZE)),
};

/**
 * Makes contenders for `alternate`. A name is a peer's, or a board's, as in "large", "large stream" or "large batch".
 * A board is warmed before each of its turns, because its users cool while the others have theirs.
 */
function contendersOn(stages, peers = {}) {
  async function run(name, options) {
    if (name in peers) return load(peers[name], options);
    const [board, kind = 'unary'] = name.split(' ');
    const target = TARGETS[kind](stages[board]);
    await stages[board].warm();
    return load(target, options);
  }
  return (names, options) => Object.fromEntries(names.map((name) => [name, () => run(name, options)]));
}

module.exports = { BATCH_SIZE, contendersOn };
