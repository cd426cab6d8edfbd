// npm runs this before every `npx phpbb-pdp` in a checkout, so it must cost nothing when there is nothing to do.
import { spawnSync } from 'node:child_process';
import { chmodSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { lastChange } from './last-change.mjs';

const BIN = 'dist/cli/main.js';

if (process.argv.includes('--force') || lastChange(BIN) < Math.max(lastChange('src'), lastChange('tsconfig.json'))) {
  console.error('Building...');
  rmSync('dist', { recursive: true, force: true });
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  // Types are checked by `npm run typecheck`.
  const { status } = spawnSync(process.execPath, [tsc, '--noCheck', '--noEmitOnError'], { stdio: 'inherit' });
  if (status !== 0) process.exit(1);
  await import('./build-console.mjs');
  chmodSync(BIN, 0o755);
}
