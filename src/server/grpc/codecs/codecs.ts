import {
  encodeBatchCheckResponse,
  encodeCheckResponse,
  readPlainBatch,
  readPlainCheck,
  readPlainStreamMessage,
} from './check-codec';
import { CheckStreamRequest } from '../../../api/messages';
import { METHODS, type MethodName, rpcName } from '../../../api/methods';
import { lazy } from '../../../support/async/lazy';
import { checkListLimits, fieldsOf, malformed } from './list-limits';

/** Too few to be worth counting, or parsing the proto files for. The use cases check every limit again. */
const SMALL_BYTES = 8192;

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
};

export function codecOf(name: MethodName): Codec {
  const { requestDeserialize, responseSerialize } = METHODS[name];
  const decode = withinLimits<unknown>(`${rpcName(name)}Request`, requestDeserialize);
  const readFast = FAST_READERS[name];
  return {
    decode: readFast ? (bytes) => readFast(bytes) ?? decode(bytes) : decode,
    encode: (FAST_ENCODERS[name] ?? responseSerialize) as Codec['encode'],
  };
}

const decodeAnyStreamMessage = withinLimits('CheckStreamRequest', (bytes) => CheckStreamRequest.decode(bytes));

export function decodeStreamMessage(bytes: Buffer): CheckStreamRequest {
  return readPlainStreamMessage(bytes) ?? decodeAnyStreamMessage(bytes);
}

function withinLimits<Request>(message: string, decode: Decode<Request>): Decode<Request> {
  const fields = lazy(() => fieldsOf(message));
  return (bytes) => {
    if (bytes.length > SMALL_BYTES) checkListLimits(bytes, fields());
    try {
      return decode(bytes);
    } catch {
      throw malformed();
    }
  };
}
