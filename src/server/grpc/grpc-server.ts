import { Server, logVerbosity, setLogVerbosity } from '@grpc/grpc-js';
import type { Access } from '../access/access';
import type { AccessSettings } from '../access/settings';
import { LIMITS } from '../../api/limits';
import type { Handlers } from '../../service/handlers';
import { afterEachCollection } from '../../support/after-each-collection';
import { type ListenAddress, cannotListen, formatAddress } from '../../support/listen-address';
import { withTimeout } from '../../support/async/timeout';
import type { ObserveCall } from '../telemetry/call-metrics';
import { ApiService } from './api-service';
import { credentialsFor } from './credentials';
import { Drain } from './drain';
import { type Readiness, StandardServices } from './standard-services';
import { renewStreamTables } from './stream-tables';

const SERVER_OPTIONS = {
  // Channelz's bookkeeping costs more per call than a check does.
  'grpc.enable_channelz': 0,
  'grpc.max_receive_message_length': LIMITS.messageBytes,
  'grpc.max_concurrent_streams': LIMITS.callsPerConnection,
  // Frees the places of a caller whose machine has vanished. Patient, since some clients answer only during a call.
  'grpc.keepalive_time_ms': 5 * 60_000,
  'grpc.keepalive_timeout_ms': 5 * 60_000,
};

export interface GrpcSettings extends AccessSettings {
  readonly listen: ListenAddress;
}

export class GrpcServer {
  private readonly standard: StandardServices;
  private readonly server: Server;
  private readonly endlessStreams = new Drain();
  /** A table grows old at the second collection that it survives, however soon that comes. */
  private readonly stopRenewing = afterEachCollection(() => renewStreamTables(this.server));

  constructor(
    private readonly settings: GrpcSettings,
    handlers: Handlers,
    observe: ObserveCall,
    private readonly access: Access,
  ) {
    // grpc-js would write plain text between our JSON lines, and only about errors that it also reports to us.
    if (!process.env.GRPC_VERBOSITY) setLogVerbosity(logVerbosity.NONE);
    const api = new ApiService({ handlers, access, observe, drain: this.endlessStreams });
    this.server = new Server({ ...SERVER_OPTIONS, interceptors: [api.interceptor] });
    api.addTo(this.server);
    this.standard = new StandardServices(access, this.endlessStreams);
    this.standard.addTo(this.server);
  }

  /** Resolves to the address that was bound, which differs where the port was 0. */
  listen(): Promise<ListenAddress> {
    const { listen } = this.settings;
    return new Promise((resolve, reject) => {
      this.server.bindAsync(formatAddress(listen), credentialsFor(this.access.certificates), (error, port) => {
        if (error) reject(cannotListen('--listen', listen, error));
        else resolve({ ...listen, port });
      });
    });
  }

  setReadiness(readiness: Readiness): void {
    this.standard.setReadiness(readiness);
  }

  /** Takes no new calls and waits for those in flight. False if some had to be cut off. */
  async drain(timeoutMs: number): Promise<boolean> {
    this.stopRenewing();
    const drained = new Promise<unknown>((resolve) => this.server.tryShutdown(resolve));
    this.endlessStreams.begin();
    try {
      await withTimeout(drained, timeoutMs, () => new Error('calls are still in flight'));
      return true;
    } catch {
      this.server.forceShutdown();
      return false;
    }
  }
}
