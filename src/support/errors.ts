/** The names of gRPC's status codes, less OK. */
export type ErrorCode =
  | 'CANCELLED'
  | 'UNKNOWN'
  | 'INVALID_ARGUMENT'
  | 'DEADLINE_EXCEEDED'
  | 'NOT_FOUND'
  | 'ALREADY_EXISTS'
  | 'PERMISSION_DENIED'
  | 'RESOURCE_EXHAUSTED'
  | 'FAILED_PRECONDITION'
  | 'ABORTED'
  | 'OUT_OF_RANGE'
  | 'UNIMPLEMENTED'
  | 'INTERNAL'
  | 'UNAVAILABLE'
  | 'DATA_LOSS'
  | 'UNAUTHENTICATED';

/** An error whose message is fit for callers and operators. Driver errors go in `cause`, which is never sent. */
export class PdpError extends Error {
  override readonly name = 'PdpError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options);
  }
}

/** The board, as far as it may be read, lacks something that this call needs. Asking again will not help. */
export class MissingData extends PdpError {
  constructor(message: string, cause?: unknown) {
    super('UNAVAILABLE', message, { cause });
  }
}

export function invalid(message: string): PdpError {
  return new PdpError('INVALID_ARGUMENT', message);
}

export function unavailable(message: string, cause?: unknown): PdpError {
  return new PdpError('UNAVAILABLE', message, { cause });
}

export function cancelled(): PdpError {
  return new PdpError('CANCELLED', 'the call was cancelled');
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && error.message === '') return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** The message of the innermost cause. For logs, where a driver error's other fields could carry a password. */
export function rootCauseOf(error: unknown): string {
  return error instanceof Error && error.cause !== undefined ? rootCauseOf(error.cause) : messageOf(error);
}

/** The `code` of a system or driver error, such as "ENOENT". */
export function systemCodeOf(error: unknown): string | undefined {
  const hasCode = typeof error === 'object' && error !== null && 'code' in error;
  return hasCode && typeof error.code === 'string' ? error.code : undefined;
}
