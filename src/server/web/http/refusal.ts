import { type ErrorCode, PdpError } from '../../../support/errors';

/** As the Connect protocol maps them. */
export const HTTP_STATUSES: Record<ErrorCode, number> = {
  CANCELLED: 499,
  UNKNOWN: 500,
  INVALID_ARGUMENT: 400,
  DEADLINE_EXCEEDED: 504,
  NOT_FOUND: 404,
  ALREADY_EXISTS: 409,
  PERMISSION_DENIED: 403,
  RESOURCE_EXHAUSTED: 429,
  FAILED_PRECONDITION: 400,
  ABORTED: 409,
  OUT_OF_RANGE: 400,
  UNIMPLEMENTED: 501,
  INTERNAL: 500,
  UNAVAILABLE: 503,
  DATA_LOSS: 500,
  UNAUTHENTICATED: 401,
};

export function connectName(code: ErrorCode): string {
  return code === 'CANCELLED' ? 'canceled' : code.toLowerCase();
}

/** An error for which HTTP has a more exact status than that of its code. */
export class HttpError extends PdpError {
  constructor(
    readonly status: number,
    code: ErrorCode,
    message: string,
  ) {
    super(code, message);
  }
}

/** What a caller is told of an error. */
export interface Refusal {
  readonly status: number;
  readonly code: ErrorCode;
  readonly message: string;
}

export function errorObject({ code, message }: Refusal): { code: string; message: string } {
  return { code: connectName(code), message };
}
