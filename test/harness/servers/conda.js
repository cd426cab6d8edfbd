const { execFileSync } = require('node:child_process');
const { join } = require('node:path');
const { CACHE, cachedFolder } = require('../cached');

function install(spec, folder) {
  const places = ['--root-prefix', join(CACHE, 'micromamba'), '--prefix', folder];
  const channel = ['--override-channels', '--channel', 'conda-forge'];
  try {
    execFileSync('micromamba', ['create', '--yes', '--quiet', ...places, ...channel, spec], { stdio: 'pipe' });
  } catch (error) {
    if (error.code !== 'ENOENT') throw error;
    const remedy = "Put micromamba on the PATH: it is one file, conda-forge's package of that name";
    throw new Error(`This test takes ${spec} from conda-forge. ${remedy} (macOS: brew install micromamba).`, {
      cause: error,
    });
  }
}

/** The path of a program in a package of conda-forge, such as `mysql-client=8.4`, which is installed on first use. */
function condaProgram(spec, program) {
  const environment = cachedFolder(`conda-${spec.replace('=', '-')}`, (folder) => install(spec, join(folder, 'env')));
  return join(environment, 'env/bin', program);
}

module.exports = { condaProgram };
