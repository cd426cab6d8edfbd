import { join } from 'node:path';

/** The path of a file that ships in the package. */
export function packageFile(relativePath: string): string {
  return join(__dirname, '..', '..', relativePath);
}
