// What the rest of the code knows of tracing. It imports nothing: OpenTelemetry is loaded only if it is set up.

export type Attributes = Record<string, string | number | boolean | undefined>;

/** Of these, `traceparent` and `tracestate` are read. */
export type TraceHeaders = Readonly<Record<string, unknown>>;

export interface Tracer {
  call<Result>(name: string, headers: TraceHeaders, attributes: Attributes, work: () => Result): Result;
  step<Result>(name: string, attributes: Attributes, work: () => Result): Result;
  traceId(): string | undefined;
}

let tracer: Tracer | undefined;

export function setTracer(next: Tracer | undefined): void {
  tracer = next;
}

export function isTracing(): boolean {
  return tracer !== undefined;
}

/**
 * Runs `work`, and records it as a span if it is part of a traced call. The span lasts until a returned promise
 * settles. Names and attributes leave this machine, so they must hold no values from a query, key or cookie.
 */
export function traced<Result>(name: string, work: () => Result, attributes: Attributes = {}): Result {
  return tracer ? tracer.step(name, attributes, work) : work();
}

/** As `traced`, for the whole of an incoming call, in the caller's trace if its headers name one. */
export function tracedCall<Result>(
  name: string,
  headers: TraceHeaders,
  work: () => Result,
  attributes: Attributes = {},
): Result {
  return tracer ? tracer.call(name, headers, attributes, work) : work();
}

export function currentTraceId(): string | undefined {
  return tracer?.traceId();
}
