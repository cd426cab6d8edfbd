const axe = require('axe-core');
const { startBrowser } = require('../harness/servers/browser');
const { onCleanup } = require('../harness/cleanup');
const { eventually } = require('../harness/processes');

const DESKTOP = { viewport: { width: 1280, height: 800 } };
const PHONE = { viewport: { width: 360, height: 700 }, isMobile: true, hasTouch: true };

let browser;
beforeAll(async () => {
  browser = await startBrowser();
});

async function newPage(options = DESKTOP) {
  const page = await browser.newPage(options);
  onCleanup(() => page.close());
  page.setDefaultTimeout(20_000);
  return page;
}

/** `problems` gathers script errors, refusals by the content security policy, and requests to other sites. */
async function open(server, path, options) {
  const page = await newPage(options);
  page.problems = [];
  page.on('pageerror', (error) => page.problems.push(error.message));
  page.on('console', (message) => message.type() === 'error' && page.problems.push(message.text()));
  page.on('request', (request) => request.url().startsWith(server.url) || page.problems.push(request.url()));
  await visit(page, server, path);
  return page;
}

async function visit(page, server, path) {
  await page.goto(server.url + path);
  await page.locator('h1').waitFor();
  await page.locator('.waiting').first().waitFor({ state: 'detached' });
}

const shows = (locator, text) => eventually(async () => expect(await locator.innerText()).toMatch(text), 20_000);

async function violations(page) {
  await page.evaluate(axe.source);
  const found = await page.evaluate('axe.run().then((result) => result.violations)');
  return found.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
}

module.exports = { DESKTOP, PHONE, newPage, open, shows, violations, visit };
