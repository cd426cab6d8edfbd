const { execFileSync } = require('node:child_process');
const { join } = require('node:path');
const { cachedFolder } = require('../cached');

/** The commits of 0.1.0, 0.2.0 and 0.3.0. */
const RELEASES = ['551e12c', 'da94966', 'b704584'];

function build(commit, folder) {
  const archive = execFileSync('git', ['archive', commit], { cwd: join(__dirname, '../../..'), maxBuffer: 2 ** 26 });
  execFileSync('tar', ['-x', '-C', folder], { input: archive });
  const there = { cwd: folder, stdio: 'pipe' };
  execFileSync('npm', ['ci', '--include=dev', '--ignore-scripts', '--prefer-offline', '--no-audit'], there);
  execFileSync(process.execPath, ['scripts/build.mjs', '--force'], there);
}

/** A release, built from git's history with the dependencies that it had: its command, and what it exports. */
function released(commit) {
  const folder = cachedFolder(`release-${commit}`, (empty) => build(commit, empty));
  return {
    bin: join(folder, 'dist/cli/main.js'),
    get library() {
      return require(folder);
    },
  };
}

module.exports = { RELEASES, released };
