import { openAccess } from './access/access';
import { GrpcServer } from './grpc/grpc-server';
import type { Readiness } from './grpc/standard-services';
import type { LogDecision } from '../service/decisions/decision-log';
import type { Directory } from '../service/directory';
import type { Handlers } from '../service/handlers';
import type { ListenAddress } from '../support/listen-address';
import type { ObserveCall } from './telemetry/call-metrics';
import type { Logger } from '../support/telemetry/logger';
import type { WebServer } from './web/web-server';
import type { ServerSettings } from './server-settings';

/** As they were bound, which differs from the settings where a port was 0. */
export interface Addresses {
  readonly grpc: ListenAddress;
  readonly web: ListenAddress | undefined;
}

export interface PortParts {
  readonly handlers: Handlers;
  readonly directory: Directory;
  readonly observe: ObserveCall;
  readonly logDecision: LogDecision | undefined;
  readonly log: Logger;
  readonly auditLog: Logger;
}

/** The gRPC port and, if there is one, the web port: the same use cases under the same tokens and TLS. */
export class Ports {
  private readonly access;
  private readonly grpc: GrpcServer;
  private web: WebServer | undefined;

  constructor(
    private readonly settings: Pick<ServerSettings, 'grpc' | 'web'>,
    private readonly parts: PortParts,
  ) {
    this.access = openAccess(settings.grpc, parts.log, parts.auditLog);
    this.grpc = new GrpcServer(settings.grpc, parts.handlers, parts.observe, this.access);
  }

  async listen(): Promise<Addresses> {
    try {
      if (this.settings.web) {
        const { WebServer } = await import('./web/web-server.js');
        this.web = new WebServer(this.settings.web, { ...this.parts, access: this.access });
      }
      return { grpc: await this.grpc.listen(), web: await this.web?.listen() };
    } catch (error) {
      await this.drain(0);
      throw error;
    }
  }

  setReadiness(readiness: Readiness): void {
    this.grpc.setReadiness(readiness);
  }

  /** For the time before `drain`, in which calls are still taken. */
  stopKeepAlive(): void {
    this.web?.stopKeepAlive();
  }

  /** Takes no new calls and waits for those in flight. False if some had to be cut off. */
  async drain(timeoutMs: number): Promise<boolean> {
    const drained = await Promise.all([this.grpc.drain(timeoutMs), this.web?.drain(timeoutMs)]);
    this.access.close();
    return !drained.includes(false);
  }
}
