import { type ErrorCode, PdpError, rootCauseOf } from '../../support/errors';
import type { Logger } from '../../support/telemetry/logger';

const LOG_EVERY_MS = 5000;

/** What a caller may know of an error. */
export interface Failure {
  readonly code: ErrorCode;
  readonly message: string;
}

export type ToFailure = (error: unknown) => Failure;

/** The one place where errors become what callers see. Causes and unexpected errors are logged, never sent. */
export function failureMapper(log: Logger): ToFailure {
  let causeLoggedAt = -Infinity;
  return (error) => {
    if (!(error instanceof PdpError)) {
      log.error({ stack: error instanceof Error ? error.stack : String(error) }, 'unexpected error');
      return { code: 'INTERNAL', message: "internal error; the server's log has the details" };
    }
    // An outage fails every call for the same reason.
    if (error.cause !== undefined && performance.now() > causeLoggedAt + LOG_EVERY_MS) {
      causeLoggedAt = performance.now();
      log.warn({ code: error.code, cause: rootCauseOf(error) }, 'calls are failing');
    }
    return { code: error.code, message: error.message };
  };
}
