import type { Server, ServerDuplexStream, UntypedHandleCall, UntypedServiceImplementation } from '@grpc/grpc-js';
import { ReflectionService } from '@grpc/reflection';
import { HealthImplementation } from 'grpc-health-check';
import { reflectedSchema } from './reflected-schema';
import type { Access } from '../access/access';
import { authorizationIn, toStatus } from './wire';

type Guard = (header: string | undefined) => unknown;

const SERVICE_NAMES = ['', 'phpbb.acl.v1.AclService', 'phpbb.acl.v1.AclInspectService', 'phpbb.acl.v1.AclAdminService'];
/** The health service's name for "at least cached users can be answered". */
const CACHED_SERVICE_NAME = 'cached';

export interface Readiness {
  readonly everyone: boolean;
  readonly cached: boolean;
}

type Stream = ServerDuplexStream<unknown, unknown>;

/** Health and reflection. */
export class StandardServices {
  private readonly health = new HealthImplementation();
  private readonly openStreams = new Set<Stream>();

  constructor(private readonly access: Access) {}

  addTo(server: Server): void {
    this.health.addToServer(this.wrapping(server, () => undefined));
    new ReflectionService(reflectedSchema()).addToServer(
      this.wrapping(server, (header) => this.access.guard.admitReader(header)),
    );
  }

  setReadiness({ everyone, cached }: Readiness): void {
    for (const name of SERVICE_NAMES) this.health.setStatus(name, everyone ? 'SERVING' : 'NOT_SERVING');
    this.health.setStatus(CACHED_SERVICE_NAME, cached ? 'SERVING' : 'NOT_SERVING');
  }

  /** Health watches and reflection streams never end by themselves, and would hold up a shutdown. */
  endStreams(): void {
    for (const stream of this.openStreams) stream.end();
  }

  /** A stand-in for the server that guards and tracks the streaming methods that a library adds to it. */
  private wrapping(server: Server, guard: Guard): Server {
    const addService: Server['addService'] = (definition, implementation) => {
      const wrapped: UntypedServiceImplementation = {};
      for (const [name, handler] of Object.entries(implementation)) wrapped[name] = this.wrap(handler, guard);
      server.addService(definition, wrapped);
    };
    return Object.assign(Object.create(server) as Server, { addService });
  }

  private wrap(handler: UntypedHandleCall, guard: Guard): UntypedHandleCall {
    return (call: Stream, respond?: (failure: unknown) => void): void => {
      try {
        guard(authorizationIn(call.metadata));
      } catch (error) {
        if (respond) respond(toStatus(this.access.toFailure(error)));
        else call.emit('error', toStatus(this.access.toFailure(error)));
        return;
      }
      if (!respond) {
        this.openStreams.add(call);
        call.once('close', () => this.openStreams.delete(call));
      }
      (handler as (call: Stream, respond: unknown) => void)(call, respond);
    };
  }
}
