import type { Server, ServerDuplexStream, UntypedHandleCall, UntypedServiceImplementation } from '@grpc/grpc-js';
import { HealthImplementation } from 'grpc-health-check';
import type { Access } from '../access/access';
import { METHODS } from '../../api/methods';
import type { Drain } from './drain';
import { addReflection } from './reflection';
import { authorizationIn, toStatus } from './wire';

const SERVICE_NAMES = new Set(['', ...Object.values(METHODS).map(({ path }) => path.slice(1, path.lastIndexOf('/')))]);
/** The health service's name for "at least cached users can be answered". */
const CACHED_SERVICE_NAME = 'cached';

export interface Readiness {
  readonly everyone: boolean;
  readonly cached: boolean;
}

type Stream = ServerDuplexStream<unknown, unknown>;
type Handler = (call: Stream, respond?: unknown) => void;

/** Health and reflection. */
export class StandardServices {
  private readonly health = new HealthImplementation();

  constructor(
    private readonly access: Access,
    private readonly drain: Drain,
  ) {}

  addTo(server: Server): void {
    this.health.addToServer(wrapping(server, (handler) => this.endedByDrain(handler)));
    addReflection(server, (handler) => this.guarded(this.endedByDrain(handler)));
  }

  setReadiness({ everyone, cached }: Readiness): void {
    for (const name of SERVICE_NAMES) this.health.setStatus(name, everyone ? 'SERVING' : 'NOT_SERVING');
    this.health.setStatus(CACHED_SERVICE_NAME, cached ? 'SERVING' : 'NOT_SERVING');
  }

  /** Health watches and reflection streams never end by themselves, and would hold up a shutdown. */
  private endedByDrain(handler: Handler): Handler {
    return (call, respond) => {
      handler(call, respond);
      if (respond) return;
      const release = this.drain.onBegin(() => call.end());
      call.once('close', release);
    };
  }

  /** For streams of requests, whose handler runs before any of them is read. */
  private guarded(handler: Handler): Handler {
    const { guard, toFailure } = this.access;
    return (call) => {
      const refuse = (error: unknown): void => void call.emit('error', toStatus(toFailure(error)));
      const header = authorizationIn(call.metadata);
      try {
        guard.admitReader(header);
      } catch (error) {
        refuse(error);
        return;
      }
      call.once('close', guard.onWithdrawal(header, 'read', refuse));
      handler(call);
    };
  }
}

/** A stand-in for the server that wraps the methods that a library adds to it. */
function wrapping(server: Server, wrap: (handler: Handler) => Handler): Server {
  const addService: Server['addService'] = (definition, implementation) => {
    const wrapped: UntypedServiceImplementation = {};
    for (const [name, handler] of Object.entries(implementation)) {
      wrapped[name] = wrap(handler as Handler) as UntypedHandleCall;
    }
    server.addService(definition, wrapped);
  };
  return Object.assign(Object.create(server) as Server, { addService });
}
