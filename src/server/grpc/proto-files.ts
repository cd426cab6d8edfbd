import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { packageFile } from '../../support/package-file';

const FOLDER = 'phpbb/acl/v1';

export const PROTO_ROOT = packageFile('proto');

/** Relative to PROTO_ROOT. */
export function protoFiles(): string[] {
  return readdirSync(join(PROTO_ROOT, FOLDER)).map((name) => `${FOLDER}/${name}`);
}
