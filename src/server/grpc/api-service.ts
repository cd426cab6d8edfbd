import { type Server, ServerInterceptingCall, type ServerInterceptor } from '@grpc/grpc-js';
import type { Access } from '../access/access';
import { AclServiceService, type BatchCheckResponse } from '../../api/messages';
import { METHODS, METHOD_NAMES, type MethodName, isStream, levelOf } from '../../api/methods';
import type { Handlers } from '../../service/handlers';
import type { ObserveCall } from '../telemetry/call-metrics';
import { CheckStreamCall } from './calls/check-stream-call';
import { codecOf } from './codecs/codecs';
import type { Drain } from './drain';
import type { Route, ServedCall, Wire } from './calls/served-call';
import { StreamingCall, type StreamingRoute } from './calls/streaming-call';
import { UnaryCall, type UnaryRoute } from './calls/unary-call';

export interface ApiParts {
  readonly handlers: Handlers;
  readonly access: Access;
  readonly observe: ObserveCall;
  readonly drain: Drain;
}

type Serve = (wire: Wire) => ServedCall<Route>;

const CHECKS_IN: Partial<Record<MethodName, (response: unknown) => number>> = {
  check: () => 1,
  batchCheck: (response) => (response as BatchCheckResponse).results.length,
};

/** Stands in for a call that we have taken over: it never starts, so grpc-js's own handling never begins. */
const TAKEN = new ServerInterceptingCall(undefined as never, { start: () => undefined });

const asItIs = (bytes: Buffer): Buffer => bytes;

/**
 * Adapts the use cases to gRPC. Every method gets the same guard, limits, error mapping and metrics, so none can lack
 * one. Calls are served from an interceptor, because grpc-js runs a handler only after it has decoded the request.
 */
export class ApiService {
  /** By path. */
  private readonly routes = new Map<string, Serve>();

  constructor(private readonly parts: ApiParts) {
    for (const name of METHOD_NAMES) this.routes.set(METHODS[name].path, this.serveMethod(name));
    this.routes.set(AclServiceService.checkStream.path, this.serveCheckStream());
  }

  readonly interceptor: ServerInterceptor = ({ path }, wire) => {
    const serve = this.routes.get(path);
    if (!serve) return new ServerInterceptingCall(wire);
    wire.start(serve(wire));
    return TAKEN;
  };

  addTo(server: Server): void {
    for (const path of this.routes.keys()) server.register(path, () => undefined, asItIs, asItIs, 'bidi');
  }

  private serveMethod(name: MethodName): Serve {
    const { handlers, access, observe, drain } = this.parts;
    const common = {
      name,
      path: METHODS[name].path,
      level: levelOf(name),
      access,
      observe,
      ...codecOf(name),
    };
    if (isStream(name)) {
      const handler = handlers[name] as StreamingRoute['handler'];
      const route: StreamingRoute = {
        ...common,
        handler,
        kind: name === 'watch' ? 'watch' : 'list',
        drain,
      };
      return (wire) => new StreamingCall(route, wire);
    }
    const route = { ...common, handler: handlers[name] as UnaryRoute['handler'], checksIn: CHECKS_IN[name] };
    return (wire) => new UnaryCall(route, wire);
  }

  private serveCheckStream(): Serve {
    const { handlers, access, observe, drain } = this.parts;
    const route = {
      ...{ name: 'checkStream', path: AclServiceService.checkStream.path, access, observe, drain },
      level: 'read' as const,
      batchCheck: handlers.batchCheck,
    };
    return (wire) => new CheckStreamCall(route, wire);
  }
}
