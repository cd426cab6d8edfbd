import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { type Method, Root, type Type, parse } from 'protobufjs';
import { METHODS, METHOD_NAMES, type MethodName } from '../../../api/methods';
import { packageFile } from '../../../support/package-file';

/** An RPC as the proto files describe it, comments included. */
export interface Rpc {
  readonly name: MethodName;
  readonly path: string;
  readonly method: Method;
  readonly request: Type;
  readonly response: Type;
}

export function loadRpcs(): Rpc[] {
  const folder = packageFile('proto/phpbb/acl/v1');
  const root = new Root();
  for (const file of readdirSync(folder)) {
    parse(readFileSync(join(folder, file), 'utf8'), root, { keepCase: true, alternateCommentMode: true });
  }
  root.resolveAll();

  return METHOD_NAMES.map((name) => {
    const { path } = METHODS[name];
    const method = root.lookup(path.replaceAll('/', '.')) as Method;
    return {
      name,
      path,
      method,
      request: method.resolvedRequestType as Type,
      response: method.resolvedResponseType as Type,
    };
  });
}

/** A field's name in JSON, and in the generated types. */
export function camelCase(name: string): string {
  return name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
}
