import type { EngineSettings } from '../engine/engine';
import type { GrpcSettings } from '../grpc/grpc-server';
import type { ListenAddress } from '../support/listen-address';

export interface ServerSettings {
  readonly engine: EngineSettings;
  readonly grpc: GrpcSettings;
  readonly httpListen: ListenAddress | undefined;
  readonly workers: number;
  readonly logLevel: string;
  readonly decisionLog: boolean;
  /** How long to keep taking calls after health has turned to NOT_SERVING. */
  readonly drainDelayMs: number;
  readonly drainTimeoutMs: number;
}
