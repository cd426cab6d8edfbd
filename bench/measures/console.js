const { startBrowser } = require('../../harness/browser');
const { cleanUp, cleanupMark } = require('../../harness/cleanup');
const { startWebServer } = require('../../harness/web');
const { ON_SERVER_CORE } = require('../stage');
const { alternate } = require('../statistics');

/** From the address to a cell that has been clicked and explained, in a browser with nothing cached. */
async function secondsToUse(browser, url) {
  const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
  const start = performance.now();
  await page.goto(url);
  await page.getByRole('gridcell').first().click();
  await page.getByText('Decides:').waitFor();
  const seconds = (performance.now() - start) / 1000;
  await page.close();
  return seconds;
}

async function measureConsole({ huge }, report) {
  const mark = cleanupMark();
  const server = await startWebServer(['--mysql-url', huge.board.url], { launcher: ON_SERVER_CORE });
  const browser = await startBrowser();
  const of = await alternate(9, { seconds: () => secondsToUse(browser, server.url) });
  await cleanUp(mark);

  const median = of(({ seconds }) => seconds);
  report.add(
    "The console's matrix on `huge`, from its address to an explained cell",
    `${median.toFixed(2)} s`,
    'under 2 s',
    median < 2,
  );
}

module.exports = { measureConsole };
