const { startBrowser } = require('../../test/harness/servers/browser');
const { cleanUp, cleanupMark } = require('../../test/harness/cleanup');
const { startWebServer } = require('../../test/harness/product/web');
const { ON_SERVER_CORE } = require('../stage');
const { alternate } = require('../statistics');

/** Seconds from the address, in a browser with nothing cached, until a cell has taken a click and is explained. */
async function visit(browser, url) {
  const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
  const start = performance.now();
  const elapsed = () => (performance.now() - start) / 1000;
  await page.goto(url);
  await page.locator('[role=gridcell]').first().click();
  await page.locator('[role=gridcell][aria-selected=true]').waitFor();
  const usable = elapsed();
  await page.locator('.verdict').waitFor();
  const explained = elapsed();
  await page.close();
  return { usable, explained };
}

async function measureConsole({ huge }, report) {
  const mark = cleanupMark();
  const server = await startWebServer(['--mysql-url', huge.board.url], { launcher: ON_SERVER_CORE });
  const browser = await startBrowser();
  const of = await alternate(9, { run: () => visit(browser, server.url) });
  await cleanUp(mark);

  const [usable, explained] = [of(({ run }) => run.usable), of(({ run }) => run.explained)];
  report.add(
    "The console's matrix on `huge`, from its address until a cell has taken a click",
    `${usable.toFixed(2)} s; explained after ${explained.toFixed(2)} s`,
  );
}

module.exports = { measureConsole };
