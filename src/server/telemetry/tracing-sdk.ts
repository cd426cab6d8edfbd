import {
  type Context,
  DiagLogLevel,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  type SpanOptions,
  SpanStatusCode,
  context,
  diag,
  propagation,
  trace,
} from '@opentelemetry/api';
import { OTLPTraceExporter as JsonExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { OTLPTraceExporter as ProtobufExporter } from '@opentelemetry/exporter-trace-otlp-proto';
import { defaultResource, detectResources, envDetector, resourceFromAttributes } from '@opentelemetry/resources';
import { BatchSpanProcessor, NodeTracerProvider, type SpanExporter } from '@opentelemetry/sdk-trace-node';
import { messageOf, systemCodeOf } from '../../support/errors';
import { withTimeout } from '../../support/async/timeout';
import type { Logger } from '../../support/telemetry/logger';
import { type Attributes, type TraceHeaders, type Tracer, setTracer } from '../../support/telemetry/tracing';

const NAME = 'phpbb-pdp';
const FLUSH_WITHIN_MS = 2000;
const WARN_EVERY_MS = 60_000;

export interface Tracing {
  /** Sends the spans that are still waiting. */
  stop(): Promise<void>;
}

/** The libraries read the rest of the standard variables themselves. */
export function startOpenTelemetry(protocol: 'http/protobuf' | 'http/json', log: Logger): Tracing {
  // The specification allows any case, but the libraries know only lower case.
  const sampler = process.env.OTEL_TRACES_SAMPLER;
  if (sampler !== undefined) process.env.OTEL_TRACES_SAMPLER = sampler.trim().toLowerCase();

  // They report a variable that they cannot use here, as a warning or an error, and go on with its default.
  const warn = (message: string): void => log.warn({ cause: message }, 'a problem with tracing');
  const logger = { error: warn, warn, info: warn, debug: warn, verbose: warn };
  diag.setLogger(logger, DiagLogLevel.WARN);

  const exporter = protocol === 'http/json' ? new JsonExporter() : new ProtobufExporter();
  const provider = new NodeTracerProvider({
    resource: defaultResource()
      .merge(resourceFromAttributes({ 'service.name': NAME }))
      .merge(detectResources({ detectors: [envDetector] })),
    spanProcessors: [new BatchSpanProcessor(reportingFailures(exporter, log))],
  });
  provider.register();
  // From here on, errors are failed exports, which `reportingFailures` logs sparingly.
  diag.setLogger({ ...logger, error: () => undefined }, { logLevel: DiagLogLevel.WARN, suppressOverrideMessage: true });
  setTracer(new SpanRecorder());
  log.info({ protocol }, 'sending traces');

  return {
    async stop() {
      // A collector that is down must not hold up the exit, and its failure has been logged.
      await withTimeout(provider.shutdown(), FLUSH_WITHIN_MS, () => new Error()).catch(() => undefined);
    },
  };
}

function reportingFailures(exporter: SpanExporter, log: Logger): SpanExporter {
  let warnedAt = -Infinity;
  return {
    shutdown: () => exporter.shutdown(),
    export(spans, done) {
      exporter.export(spans, (result) => {
        if (result.error && performance.now() > warnedAt + WARN_EVERY_MS) {
          warnedAt = performance.now();
          log.warn({ cause: messageOf(result.error) }, 'traces are not reaching the collector');
        }
        done(result);
      });
    },
  };
}

class SpanRecorder implements Tracer {
  private readonly tracer = trace.getTracer(NAME);

  call<Result>(name: string, headers: TraceHeaders, attributes: Attributes, work: () => Result): Result {
    const { traceparent, tracestate } = headers;
    const parent = propagation.extract(ROOT_CONTEXT, { traceparent, tracestate });
    return this.record(name, { kind: SpanKind.SERVER, attributes }, parent, work);
  }

  step<Result>(name: string, attributes: Attributes, work: () => Result): Result {
    // A timer or a connection keeps the context of the call that started it, long after that call has ended.
    if (!trace.getActiveSpan()?.isRecording()) return work();
    const kind = 'db.system.name' in attributes ? SpanKind.CLIENT : SpanKind.INTERNAL;
    return this.record(name, { kind, attributes }, context.active(), work);
  }

  traceId(): string | undefined {
    return trace.getActiveSpan()?.spanContext().traceId;
  }

  private record<Result>(name: string, options: SpanOptions, parent: Context, work: () => Result): Result {
    const span = this.tracer.startSpan(name, options, parent);
    try {
      const result = context.with(trace.setSpan(parent, span), work);
      if (result instanceof Promise) {
        result.then(
          () => span.end(),
          (error: unknown) => endInError(span, error),
        );
      } else {
        span.end();
      }
      return result;
    } catch (error) {
      endInError(span, error);
      throw error;
    }
  }
}

/** Only the code is recorded: a driver's message can quote a query. */
function endInError(span: Span, error: unknown): void {
  span.setAttribute('error.type', systemCodeOf(error) ?? 'INTERNAL');
  span.setStatus({ code: SpanStatusCode.ERROR }).end();
}
