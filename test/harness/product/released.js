const { execFileSync } = require('node:child_process');
const { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } = require('node:fs');
const { join } = require('node:path');

const RELEASED_COMMIT = '551e12c';
const ROOT = join(__dirname, '../../..');
// Below node_modules, so that it finds the dependencies and is built once.
const CACHE = join(ROOT, 'node_modules/.cache/phpbb-pdp');
const FOLDER = join(CACHE, RELEASED_COMMIT);

function build() {
  mkdirSync(CACHE, { recursive: true });
  const draft = mkdtempSync(`${FOLDER}-`);
  const archive = execFileSync('git', ['archive', RELEASED_COMMIT], { cwd: ROOT, maxBuffer: 2 ** 26 });
  execFileSync('tar', ['-x', '-C', draft], { input: archive });
  execFileSync(process.execPath, ['scripts/build.mjs', '--force'], { cwd: draft, stdio: 'ignore' });
  try {
    renameSync(draft, FOLDER);
  } catch {
    // Another test file finished it first.
    rmSync(draft, { recursive: true });
  }
}

/** The last release, built from this checkout's git history: its command, and what it exports. */
function released() {
  if (!existsSync(FOLDER)) build();
  return { bin: join(FOLDER, 'dist/cli/main.js'), library: require(FOLDER) };
}

module.exports = { released };
