const { execFileSync } = require('node:child_process');
const { chromium } = require('playwright-core');
const { onCleanup } = require('../cleanup');

/** The machine's own Chromium: the one named by CHROMIUM, or else the one on the PATH. */
async function startBrowser() {
  const executablePath =
    process.env.CHROMIUM ?? execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
  const browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
  onCleanup(() => browser.close());
  return browser;
}

module.exports = { startBrowser };
