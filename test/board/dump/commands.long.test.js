const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { boardFile } = require('../../harness/boards/boards');
const { createDumpedBoard, savedDump } = require('../../harness/boards/dumps');
const { scratchFile } = require('../../harness/boards/saved-forms');
const { VISITORS } = require('../../harness/boards/visitors');
const { scratchFolder } = require('../../harness/cleanup');
const { output, run } = require('../../harness/processes');
const { BIN, ROOT, SAMPLE_BOARD, cli, engine, startServer } = require('../../harness/product/pdp');

const DUMP = boardFile('dumps/phpmyadmin.sql.gz');
const PHPBB = savedDump('phpbb-3.3.15').toString();
const inShell = (script) => run('bash', ['-c', script], { env: { NODE: process.execPath, BIN, DUMP } });

let board;
beforeAll(() => (board = createDumpedBoard()));

test.each(['audit', 'verify --details', 'export --content', 'explain 5 f_read 2'])(
  '%s prints what it does of the database',
  async (command) => {
    const live = await cli([...command.split(' '), '--mysql-url', board.url]);
    expect(live.stdout.length).toBeGreaterThan(100);
    expect(await cli([...command.split(' '), '--board', DUMP])).toEqual(live);
  },
);

test('diff compares two dumps, or a dump and the database', async () => {
  const never = `INSERT INTO phpbb_acl_users SELECT 5, 2, auth_option_id, 0, 0 FROM phpbb_acl_options WHERE auth_option = 'f_read';`;
  const friday = scratchFile('friday.sql', createDumpedBoard(never).dump());
  const changed = await cli(['diff', DUMP, friday, '--table-prefix', 'phpbb_']);
  expect(changed).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/f_read[^]*Bram Member|Bram Member[^]*f_read/),
  });
  expect(await cli(['diff', DUMP, '--mysql-url', board.url])).toMatchObject({ code: 0 });
});

test('--table-prefix chooses a board, and workers each read it', async () => {
  const both = scratchFile('both.sql', PHPBB + PHPBB.replaceAll('phpbb_', 'old_').replaceAll('Oriel', 'Earlier'));
  const flags = ['--board', both, '--table-prefix', 'old_'];
  expect((await cli(['export', ...flags])).stdout).toContain('Earlier Founder');
  expect(await cli(['check', 'Earlier Founder', 'a_board', ...flags])).toMatchObject({ code: 0 });
  const { pdp } = await startServer([...flags, '--workers', '2']);
  expect((await pdp.findUsers({ userIds: [2] })).users).toMatchObject([{ name: 'Earlier Founder' }]);
});

test('a pipe is read, but not by workers', async () => {
  const piped = await inShell('cat "$DUMP" | "$NODE" "$BIN" export --board /dev/stdin');
  expect(piped).toEqual(await cli(['export', '--board', DUMP]));
  const { code, stderr } = await inShell('cat "$DUMP" | "$NODE" "$BIN" serve --workers 2 --board /dev/stdin');
  expect([code, stderr]).toEqual([2, expect.stringContaining('cannot be a pipe; save it to a file')]);
});

test('a slow read shows its progress on a terminal only', async () => {
  const slowly = '(zcat "$DUMP"; sleep 3; echo; sleep 1; echo) | "$NODE" "$BIN" check 2 a_board --board /dev/stdin';
  const [onTerminal, inLog] = await Promise.all([inShell(`script -qec '${slowly}' /dev/null`), inShell(slowly)]);
  expect(onTerminal.stdout).toContain('Reading stdin: 0 MB');
  expect(inLog).toMatchObject({ code: 0, stderr: '' });
});

test.each([
  [['verify', '--board', SAMPLE_BOARD], 'is a board file; this command needs a database, or an SQL dump'],
  [['verify', '--board', DUMP, '--mysql-url', 'mysql://a@127.0.0.1:1/c'], 'give --board or a database, not both'],
  [['verify'], 'or a backup of it with --board'],
])('%j is refused', async (args, message) => {
  expect(await cli(args)).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(message) });
});

test('an export does not replace its dump', async () => {
  const dump = scratchFile('backup.sql', PHPBB);
  expect(await cli(['export', '--board', dump, dump])).toMatchObject({ code: 2 });
  expect(readFileSync(dump, 'utf8')).toBe(PHPBB);
});

test('a session of the backup signs nobody in', async () => {
  const pdp = await engine({ boardFile: DUMP });
  expect(await pdp.identify({ visitor: VISITORS[2] })).toMatchObject({ userId: 1 });
});

test('no secret stays in memory, nor does the reader with its buffers', async () => {
  const text = savedDump('phpmyadmin').toString();
  const [, sessionId] = /INTO `phpbb_sessions`.*\n\('(\w{32})'/.exec(text);
  const snapshot = join(scratchFolder(), 'heap.json');
  const script = `require(process.argv[1]).openEngine({ boardFile: process.argv[2] }).then(async (pdp) => {
    await pdp.canView({ userId: 2, items: [{ kind: 'ITEM_KIND_POST', id: 1 }] });
    require('node:v8').writeHeapSnapshot(process.argv[3]);
    await pdp.close();
  })`;
  await output(process.execPath, ['-e', script, ROOT, DUMP, snapshot]);
  const heap = readFileSync(snapshot, 'utf8');
  expect(heap.includes('Bram Member')).toBe(true);
  expect(heap.match(new RegExp(`.{0,30}(hush[-\\d]|${sessionId}).{0,30}`, 'g'))).toBeNull();

  const { snapshot: layout, nodes, strings } = JSON.parse(heap);
  const [width, objectType] = [layout.meta.node_fields.length, layout.meta.node_types[0].indexOf('object')];
  const classes = new Set();
  for (let at = 0; at < nodes.length; at += width) if (nodes[at] === objectType) classes.add(strings[nodes[at + 1]]);
  expect(['DumpBoard', 'Scanner', 'Gunzip'].filter((name) => classes.has(name))).toEqual(['DumpBoard']);
});
