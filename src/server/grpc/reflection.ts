import type { MethodDefinition, Server, ServerDuplexStream, ServiceDefinition } from '@grpc/grpc-js';
import { type PackageDefinition, fromJSON, loadSync } from '@grpc/proto-loader';
import { ReflectionService } from '@grpc/reflection';
import { lazy } from '../../support/async/lazy';
import { PROTO_ROOT, protoFiles } from './proto-files';

const RPC = 'ServerReflectionInfo';
const PATHS = ['v1', 'v1alpha'].map((version) => `/grpc.reflection.${version}.ServerReflection/${RPC}`);

type Handler = (call: ServerDuplexStream<unknown, unknown>) => void;
type Method = MethodDefinition<unknown, unknown> & { handler: Handler };

// Health without its List method: protobufjs misnames the map in that response, and strict clients such as buf then
// refuse the whole schema.
const HEALTH_CALL = { requestType: 'HealthCheckRequest', responseType: 'HealthCheckResponse', comment: '' };
const HEALTH = {
  HealthCheckRequest: { fields: { service: { type: 'string', id: 1 } } },
  HealthCheckResponse: {
    fields: { status: { type: 'ServingStatus', id: 1 } },
    nested: { ServingStatus: { values: { UNKNOWN: 0, SERVING: 1, NOT_SERVING: 2, SERVICE_UNKNOWN: 3 } } },
  },
  Health: { methods: { Check: HEALTH_CALL, Watch: { ...HEALTH_CALL, responseStream: true } } },
};

/** It is built at its first call: that takes a quarter of the time of a start, and few servers are ever asked. */
export function addReflection(server: Server, wrap: (handler: Handler) => Handler): void {
  const methods = lazy(buildMethods);
  for (const path of PATHS) {
    const method = (): Method => methods().get(path) as Method;
    server.register<unknown, unknown>(
      path,
      wrap((call) => method().handler(call)),
      (response) => method().responseSerialize(response),
      (bytes) => method().requestDeserialize(bytes),
      'bidi',
    );
  }
}

/** By path. */
function buildMethods(): Map<string, Method> {
  const methods = new Map<string, Method>();
  const addService = (definition: ServiceDefinition, handlers: Record<string, unknown>): void => {
    const method = { ...definition[RPC], handler: handlers[RPC] } as Method;
    methods.set(method.path, method);
  };
  new ReflectionService(reflectedSchema()).addToServer({ addService });
  return methods;
}

function reflectedSchema(): PackageDefinition {
  return {
    ...loadSync(protoFiles(), { includeDirs: [PROTO_ROOT], keepCase: true }),
    ...fromJSON({ nested: { grpc: { nested: { health: { nested: { v1: { nested: HEALTH } } } } } } }),
  };
}
