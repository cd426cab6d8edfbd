import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

/** When anything at or below a path last changed; 0 if it does not exist. */
export function lastChange(path) {
  if (!existsSync(path)) return 0;
  const stats = statSync(path);
  const inside = stats.isDirectory() ? readdirSync(path).map((name) => lastChange(join(path, name))) : [];
  return Math.max(stats.mtimeMs, ...inside);
}
