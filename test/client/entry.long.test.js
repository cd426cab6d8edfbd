const { join } = require('node:path');
const { buildSync } = require('esbuild');
const { scratchFolder } = require('../harness/cleanup');
const { output } = require('../harness/processes');
const { ROOT, SAMPLE_BOARD, startServer } = require('../harness/product/pdp');

const PROGRAM = `
import { PdpError, connect } from 'phpbb-pdp/client';
const pdp = connect({ address: process.argv[2] });
const answers = [3, 0].map((userId) =>
  pdp.isAllowed({ userId, option: 'f_read', forumId: 2 }).catch((error) => error instanceof PdpError && error.code),
);
Promise.all(answers).then((all) => console.log(all.join())).finally(() => pdp.close());`;

test('phpbb-pdp/client exports all that the main entry does but the engine', () => {
  expect({ ...require('phpbb-pdp/client') }).toEqual({ ...require('phpbb-pdp'), openEngine: undefined });
});

test('its bundle holds nothing but the client and gRPC, and runs away from node_modules', async () => {
  const outfile = join(scratchFolder(), 'bundle.js');
  const { metafile, warnings } = buildSync({
    stdin: { contents: PROGRAM, resolveDir: ROOT },
    ...{ absWorkingDir: ROOT, bundle: true, platform: 'node', metafile: true, outfile },
  });
  expect(warnings).toEqual([]);

  const imports = Object.entries(metafile.inputs)
    .filter(([file]) => !file.includes('node_modules/'))
    .flatMap(([, input]) => input.imports.filter(({ external }) => !external));
  const homes = imports.map(({ path }) => /^dist\/\w+|(?<=node_modules\/)(@[^/]+\/)?[^/]+/.exec(path)[0]);
  expect(new Set(homes)).toEqual(
    new Set(['dist/client', 'dist/api', 'dist/rules', 'dist/support', '@grpc/grpc-js', '@bufbuild/protobuf']),
  );

  const server = await startServer(['--board', SAMPLE_BOARD]);
  expect((await output(process.execPath, [outfile, server.address])).trim()).toBe('true,INVALID_ARGUMENT');
});
