import type { Method, Type } from 'protobufjs';
import { METHODS, METHOD_NAMES, type MethodName } from '../../../api/methods';
import { protoSchema } from '../../grpc/proto-files';

/** An RPC as the proto files describe it, comments included. */
export interface Rpc {
  readonly name: MethodName;
  readonly path: string;
  readonly method: Method;
  readonly request: Type;
  readonly response: Type;
}

export function loadRpcs(): Rpc[] {
  return METHOD_NAMES.map((name) => {
    const { path } = METHODS[name];
    const method = protoSchema().lookup(path.replaceAll('/', '.')) as Method;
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
