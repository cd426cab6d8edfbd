const { readFileSync, readdirSync, existsSync } = require('node:fs');
const { dirname, join } = require('node:path');
const { createProgram } = require('../dist/cli/program');
const { ROOT, RPCS, SAMPLE_BOARD, engine, startServer } = require('./harness/product/pdp');
const { scratchFile } = require('./harness/boards/saved-forms');

const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const namesIn = (text, pattern) => [...new Set(text.match(pattern))].sort();

test('the configuration reference has exactly the flags that are also variables', () => {
  const settings = createProgram().commands.flatMap((command) => command.options.filter((option) => option.envVar));
  const firstCells = (read('docs/configuration.md') + read('docs/commands.md')).match(/^\| `--[^|]*/gm).join();
  expect(namesIn(firstCells, /--[a-z-]+/g)).toEqual([...new Set(settings.map((option) => option.long))].sort());
});

test('every RPC and every metric is documented', async () => {
  expect(Object.keys(RPCS).filter((rpc) => !read('docs/api.md').includes(`\`${rpc}\``))).toEqual([]);
  const { body } = await (await startServer(['--board', SAMPLE_BOARD])).http('/metrics');
  expect(namesIn(read('docs/deployment.md'), /pdp_\w+/g)).toEqual(namesIn(body, /(?<=# TYPE )pdp_\w+/g));
});

test('the example of a board file opens', async () => {
  const [, json] = /```json\n(.*?)```/s.exec(read('docs/board-files.md'));
  const pdp = await engine({ boardFile: scratchFile('board.json', json) });
  expect(await pdp.check({ userId: 3, option: 'f_read', forumId: 2 })).toEqual({
    allowed: false,
    note: 'NOTE_UNSPECIFIED',
  });
});

test('links lead to files and headings that exist, and the README leads to every page', () => {
  const pages = readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`);
  const linksOn = (page) =>
    namesIn(read(page), /(?<=\]\()[^):]+(?=\))/g).map((link) =>
      link.startsWith('#') ? page + link : join(dirname(page), link),
    );
  const anchorsOn = (page) =>
    namesIn(read(page), /(?<=^#+ ).*/gm).map((heading) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const isBroken = (link) => {
    const [file, anchor] = link.split('#');
    return !existsSync(join(ROOT, file)) || (anchor !== undefined && !anchorsOn(file).includes(anchor));
  };
  expect(['README.md', ...pages].flatMap(linksOn).filter(isBroken)).toEqual([]);
  expect(pages.filter((page) => !linksOn('README.md').includes(page))).toEqual([]);
});
