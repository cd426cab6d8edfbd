const { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync } = require('node:fs');
const { homedir } = require('node:os');
const { basename, join } = require('node:path');

/** Shared by all checkouts on the machine. */
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'phpbb-pdp');

/** A folder that the synchronous `fill` makes once for all test runs. It is never moved, as conda's programs know their paths. */
function cachedFolder(name, fill) {
  const link = join(CACHE, name);
  if (!existsSync(link)) {
    mkdirSync(CACHE, { recursive: true });
    const folder = mkdtempSync(`${link}-`);
    try {
      fill(folder);
      symlinkSync(basename(folder), link);
    } catch (error) {
      rmSync(folder, { recursive: true, force: true });
      // Another run may have finished it first.
      if (!existsSync(link)) throw error;
    }
  }
  return realpathSync(link);
}

module.exports = { CACHE, cachedFolder };
