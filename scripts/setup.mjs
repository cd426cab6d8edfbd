// Installs and builds whatever is missing or out of date, so that `npm start` and `npm test` work in a fresh clone.
// It runs before anything is installed, and so uses Node's own modules alone.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { lastChange } from './last-change.mjs';

const installed = existsSync('node_modules/typescript');
if (!installed || lastChange('node_modules/.package-lock.json') < lastChange('package-lock.json')) {
  console.log('Installing dependencies...');
  const command = 'npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error';
  if (spawnSync(command, { shell: true, stdio: 'inherit' }).status !== 0) process.exit(1);
}
await import('./build.mjs');
