import type { Logger } from '../../support/telemetry/logger';
import { Certificates } from './certificates';
import { type ToFailure, failureMapper } from './failure';
import { Guard } from './guard';
import { renewTokens } from './renew-tokens';
import type { AccessSettings } from './settings';
import { StreamLimits } from './stream-limits';

/** What the ports of one process share: who may call, what they may hold open, and what they are told of errors. */
export interface Access {
  readonly guard: Guard;
  /** Undefined without TLS. */
  readonly certificates: Certificates | undefined;
  readonly streams: StreamLimits;
  readonly toFailure: ToFailure;
  /** Stops following the files. */
  close(): void;
}

/** `auditLog` gets a line for each refused admin or session call. */
export function openAccess(settings: AccessSettings, log: Logger, auditLog = log): Access {
  const { tokens, tls, tlsFiles = {} } = settings;
  const guard = new Guard(tokens, auditLog);
  const stopRenewing = renewTokens(settings, log, (renewed) => guard.replaceTokens(renewed));
  const certificates = tls && new Certificates(tls, tlsFiles, log);
  return {
    guard,
    certificates,
    streams: new StreamLimits(),
    toFailure: failureMapper(log),
    close() {
      stopRenewing();
      certificates?.close();
    },
  };
}
