import {
  type Server,
  type ServerWritableStream,
  type UntypedServiceImplementation,
  type handleServerStreamingCall,
  type handleUnaryCall,
} from '@grpc/grpc-js';
import {
  decodeBatchCheckRequest,
  decodeCheckRequest,
  encodeBatchCheckResponse,
  encodeCheckResponse,
} from '../api/check-codec';
import { LIMITS } from '../api/limits';
import { METHODS, METHOD_NAMES, type MethodName, isAdmin, isStream, rpcName } from '../api/methods';
import { PdpError } from '../support/errors';
import type { Call, Handlers } from '../service/handlers';
import type { ObserveCall } from '../telemetry/call-metrics';
import type { Access } from '../access/access';
import { authorizationIn, toStatus } from './wire';

/** A reader that takes nothing for this long loses its stream, so that it cannot hold a place for ever. */
const STALL_LIMIT_MS = 5 * 60_000;

const DEFINITION = {
  ...METHODS,
  check: { ...METHODS.check, requestDeserialize: decodeCheckRequest, responseSerialize: encodeCheckResponse },
  batchCheck: {
    ...METHODS.batchCheck,
    requestDeserialize: decodeBatchCheckRequest,
    responseSerialize: encodeBatchCheckResponse,
  },
};

export interface ApiParts {
  readonly handlers: Handlers;
  readonly access: Access;
  readonly observe: ObserveCall;
}

type Stream = ServerWritableStream<unknown, unknown>;

/** Adapts the use cases to gRPC. Every method gets the same guard, error mapping and metrics, so none can lack one. */
export class ApiService {
  private openStreams = 0;

  constructor(private readonly parts: ApiParts) {}

  addTo(server: Server): void {
    const implementation: UntypedServiceImplementation = {};
    for (const name of METHOD_NAMES) implementation[name] = isStream(name) ? this.streaming(name) : this.unary(name);
    server.addService(DEFINITION, implementation);
  }

  private unary(name: MethodName): handleUnaryCall<unknown, unknown> {
    const { access, observe } = this.parts;
    const handler = this.parts.handlers[name] as (request: unknown, call: Call) => unknown;

    return (call, respond) => {
      const startedAt = performance.now();
      const succeed = (response: unknown): void => {
        respond(null, response);
        observe(name, 'OK', startedAt);
      };
      const fail = (error: unknown): void => {
        const failure = access.toFailure(error);
        respond(toStatus(failure));
        observe(name, failure.code, startedAt);
      };
      try {
        const header = authorizationIn(call.metadata);
        if (isAdmin(name)) access.guard.admitAdmin(header, { rpc: rpcName(name), peer: call.getPeer() });
        else access.guard.admitReader(header);
        const response = handler(call.request, call);
        if (response instanceof Promise) response.then(succeed, fail);
        else succeed(response);
      } catch (error) {
        fail(error);
      }
    };
  }

  private streaming(name: MethodName): handleServerStreamingCall<unknown, unknown> {
    const { access, observe } = this.parts;
    return (stream) => {
      const startedAt = performance.now();
      this.pump(name, stream).then(
        () => {
          stream.end();
          observe(name, 'OK', startedAt);
        },
        (error: unknown) => {
          const failure = access.toFailure(error);
          if (!stream.cancelled) stream.emit('error', toStatus(failure));
          observe(name, failure.code, startedAt);
        },
      );
    };
  }

  private async pump(name: MethodName, stream: Stream): Promise<void> {
    this.parts.access.guard.admitReader(authorizationIn(stream.metadata));
    if (this.openStreams >= LIMITS.streams) {
      throw new PdpError('RESOURCE_EXHAUSTED', `too many streams are open; the limit is ${LIMITS.streams}`);
    }
    const handler = this.parts.handlers[name] as (request: unknown, call: Call) => AsyncIterable<unknown>;
    this.openStreams++;
    try {
      for await (const message of handler(stream.request, stream)) await send(stream, message);
    } finally {
      this.openStreams--;
    }
  }
}

/** Resolves once the transport has taken the message, so a slow reader pauses the work behind it. */
function send(stream: Stream, message: unknown): Promise<void> {
  return new Promise((resolve, reject) => {
    const finish = (error?: PdpError): void => {
      clearTimeout(stall);
      stream.off('cancelled', onCancel);
      if (error) reject(error);
      else resolve();
    };
    const onCancel = (): void => finish(new PdpError('CANCELLED', 'the call was cancelled'));
    const onStall = (): void => finish(new PdpError('DEADLINE_EXCEEDED', 'the stream was not read for 5 minutes'));
    const stall = setTimeout(onStall, STALL_LIMIT_MS);
    if (stream.cancelled) {
      onCancel();
      return;
    }
    stream.on('cancelled', onCancel);
    stream.write(message, (error: unknown) => (error ? onCancel() : finish()));
  });
}
