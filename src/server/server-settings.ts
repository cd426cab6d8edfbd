import type { EngineSettings } from '../service/engine/engine';
import type { GrpcSettings } from './grpc/grpc-server';
import type { ListenAddress } from '../support/listen-address';
import type { WebSettings } from './web/settings';

export interface ServerSettings {
  readonly engine: EngineSettings;
  /** About these settings, for the log. */
  readonly warnings?: readonly string[];
  readonly grpc: GrpcSettings;
  readonly web: WebSettings | undefined;
  readonly httpListen: ListenAddress | undefined;
  readonly workers: number;
  readonly logLevel: string;
  readonly decisionLog: boolean;
  /** How long to keep taking calls after health has turned to NOT_SERVING. */
  readonly drainDelayMs: number;
  readonly drainTimeoutMs: number;
}
