import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Root, parse } from 'protobufjs';
import { lazy } from '../../support/async/lazy';
import { packageFile } from '../../support/package-file';

const FOLDER = 'phpbb/acl/v1';

export const PROTO_ROOT = packageFile('proto');

/** Relative to PROTO_ROOT. */
export function protoFiles(): string[] {
  return readdirSync(join(PROTO_ROOT, FOLDER)).map((name) => `${FOLDER}/${name}`);
}

/** With their comments, and with the names of fields as they are written. */
export const protoSchema = lazy(() => {
  const root = new Root();
  for (const file of protoFiles()) {
    parse(readFileSync(join(PROTO_ROOT, file), 'utf8'), root, { keepCase: true, alternateCommentMode: true });
  }
  return root.resolveAll();
});
