const { mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');

const steps = [];

function onCleanup(step) {
  steps.push(step);
}

/** A mark for `cleanUp`, which then leaves alone what was started before it. */
const cleanupMark = () => steps.length;

async function cleanUp(mark = 0) {
  for (const step of steps.splice(mark).reverse()) await step();
}

function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'phpbb-pdp-'));
  onCleanup(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

/** Runs a script outside jest, and cleans up however it ends. */
function runScript(main) {
  const finish = (code) => cleanUp().finally(() => process.exit(code));
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => finish(1));
  main().then(finish, (error) => {
    console.error(error);
    finish(1);
  });
}

module.exports = { cleanUp, cleanupMark, onCleanup, runScript, scratchFolder };
