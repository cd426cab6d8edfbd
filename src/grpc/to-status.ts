import { status } from '@grpc/grpc-js';
import { type ErrorCode, PdpError, rootCauseOf } from '../support/errors';
import type { Logger } from '../telemetry/logger';

const LOG_EVERY_MS = 5000;

export interface Failure {
  readonly code: status;
  readonly name: ErrorCode;
  readonly details: string;
}

export type ToStatus = (error: unknown) => Failure;

/** The one place where errors become statuses. Causes and unexpected errors are logged, never sent. */
export function statusMapper(log: Logger): ToStatus {
  let causeLoggedAt = -Infinity;
  return (error) => {
    if (!(error instanceof PdpError)) {
      log.error({ stack: error instanceof Error ? error.stack : String(error) }, 'unexpected error');
      return { code: status.INTERNAL, name: 'INTERNAL', details: "internal error; the server's log has the details" };
    }
    // An outage fails every call for the same reason.
    if (error.cause !== undefined && performance.now() > causeLoggedAt + LOG_EVERY_MS) {
      causeLoggedAt = performance.now();
      log.warn({ code: error.code, cause: rootCauseOf(error) }, 'calls are failing');
    }
    return { code: status[error.code], name: error.code, details: error.message };
  };
}
