import type { PackageDefinition } from '@grpc/proto-loader';
import {
  encodeBatchCheckResponse,
  encodeCheckResponse,
  readPlainBatch,
  readPlainCheck,
  readPlainStreamMessage,
} from '../api/check-codec';
import { encodeListResponse } from '../api/list-codec';
import { CheckStreamRequest } from '../api/messages';
import { METHODS, type MethodName, rpcName } from '../api/methods';
import { checkListLimits, fieldsOf, malformed } from './list-limits';

/** Throws INVALID_ARGUMENT for what is malformed, or has a list past its limit. */
export type Decode<Request> = (bytes: Buffer) => Request;

export interface Codec {
  readonly decode: Decode<unknown>;
  readonly encode: (response: unknown) => Buffer;
}

const FAST_READERS: Partial<Record<MethodName, Decode<unknown>>> = {
  check: readPlainCheck,
  batchCheck: readPlainBatch,
};
const FAST_ENCODERS: Partial<Record<MethodName, (response: never) => Buffer>> = {
  check: encodeCheckResponse,
  batchCheck: encodeBatchCheckResponse,
  getList: encodeListResponse,
};

export function codecOf(schema: PackageDefinition, name: MethodName): Codec {
  const { requestDeserialize, responseSerialize } = METHODS[name];
  const decode = withinLimits<unknown>(schema, `${rpcName(name)}Request`, requestDeserialize);
  const readFast = FAST_READERS[name];
  return {
    decode: readFast ? (bytes) => readFast(bytes) ?? decode(bytes) : decode,
    encode: (FAST_ENCODERS[name] ?? responseSerialize) as Codec['encode'],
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
