import type { PackageDefinition } from '@grpc/proto-loader';
import {
  encodeBatchCheckResponse,
  encodeCheckResponse,
  readPlainBatch,
  readPlainCheck,
  readPlainStreamMessage,
} from '../api/check-codec';
import { CheckStreamRequest } from '../api/messages';
import { METHODS, type MethodName, rpcName } from '../api/methods';
import { checkListLimits, fieldsOf, malformed } from './list-limits';

/** Throws INVALID_ARGUMENT for what is malformed, or has a list past its limit. */
export type Decode<Request> = (bytes: Buffer) => Request;

export interface Codec {
  readonly decode: Decode<unknown>;
  readonly encode: (response: unknown) => Buffer;
}

const SHORTCUTS: Partial<Record<MethodName, { read(bytes: Buffer): unknown; encode(response: never): Buffer }>> = {
  check: { read: readPlainCheck, encode: encodeCheckResponse },
  batchCheck: { read: readPlainBatch, encode: encodeBatchCheckResponse },
};

export function codecOf(schema: PackageDefinition, name: MethodName): Codec {
  const { requestDeserialize, responseSerialize } = METHODS[name];
  const decode = withinLimits<unknown>(schema, `${rpcName(name)}Request`, requestDeserialize);
  const shortcut = SHORTCUTS[name];
  return {
    decode: shortcut ? (bytes) => shortcut.read(bytes) ?? decode(bytes) : decode,
    encode: (shortcut?.encode ?? responseSerialize) as Codec['encode'],
  };
}

export function streamMessageDecoder(schema: PackageDefinition): Decode<CheckStreamRequest> {
  const decode = withinLimits(schema, 'CheckStreamRequest', (bytes) => CheckStreamRequest.decode(bytes));
  return (bytes) => readPlainStreamMessage(bytes) ?? decode(bytes);
}

function withinLimits<Request>(schema: PackageDefinition, message: string, decode: Decode<Request>): Decode<Request> {
  const fields = fieldsOf(schema, message);
  return (bytes) => {
    checkListLimits(bytes, fields);
    try {
      return decode(bytes);
    } catch {
      throw malformed();
    }
  };
}
