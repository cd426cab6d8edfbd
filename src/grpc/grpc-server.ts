import { Server, ServerCredentials, logVerbosity, setLogVerbosity } from '@grpc/grpc-js';
import { LIMITS } from '../api/limits';
import type { Handlers } from '../service/handlers';
import { type ListenAddress, cannotListen, formatAddress } from '../support/listen-address';
import type { Logger } from '../telemetry/logger';
import { withTimeout } from '../support/timeout';
import type { TlsOptions } from '../support/tls-files';
import type { ObserveCall } from '../telemetry/call-metrics';
import { ApiService } from './api-service';
import { type Readiness, StandardServices } from './standard-services';
import { renewStreamTables } from './stream-tables';
import { statusMapper } from './to-status';
import { type Tokens, guardWith } from './tokens';

const RENEW_TABLES_EVERY_MS = 250;

export interface GrpcSettings {
  readonly listen: ListenAddress;
  readonly tokens: Tokens;
  /** With `ca`, clients must show a certificate that it signed. */
  readonly tls: TlsOptions | undefined;
}

export class GrpcServer {
  private readonly standard: StandardServices;
  private readonly server = new Server({
    // Channelz's bookkeeping costs more per call than a check does.
    'grpc.enable_channelz': 0,
    'grpc.max_receive_message_length': LIMITS.messageBytes,
    'grpc.max_concurrent_streams': LIMITS.callsPerConnection,
  });
  private readonly renewals = setInterval(() => renewStreamTables(this.server), RENEW_TABLES_EVERY_MS).unref();

  constructor(
    private readonly settings: GrpcSettings,
    handlers: Handlers,
    observe: ObserveCall,
    log: Logger,
  ) {
    // grpc-js would write plain text between our JSON lines, and only about errors that it also reports to us.
    if (!process.env.GRPC_VERBOSITY) setLogVerbosity(logVerbosity.NONE);
    const guard = guardWith(settings.tokens);
    const toStatus = statusMapper(log);
    new ApiService({ handlers, guard, toStatus, observe }).addTo(this.server);
    this.standard = new StandardServices(guard, toStatus);
    this.standard.addTo(this.server);
  }

  /** Resolves to the address that was bound, which differs where the port was 0. */
  listen(): Promise<ListenAddress> {
    const { listen, tls } = this.settings;
    return new Promise((resolve, reject) => {
      this.server.bindAsync(formatAddress(listen), credentialsFor(tls), (error, port) => {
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
    clearInterval(this.renewals);
    const drained = new Promise<unknown>((resolve) => this.server.tryShutdown(resolve));
    this.standard.endStreams();
    try {
      await withTimeout(drained, timeoutMs, () => new Error('calls are still in flight'));
      return true;
    } catch {
      this.server.forceShutdown();
      return false;
    }
  }
}

function credentialsFor(tls: TlsOptions | undefined): ServerCredentials {
  if (tls?.cert === undefined || tls.key === undefined) return ServerCredentials.createInsecure();
  const identity = { cert_chain: Buffer.from(tls.cert), private_key: Buffer.from(tls.key) };
  const clientCa = tls.ca === undefined ? null : Buffer.from(tls.ca);
  return ServerCredentials.createSsl(clientCa, [identity], clientCa !== null);
}
