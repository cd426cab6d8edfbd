import { messageOf } from '../../support/errors';
import { quote } from '../../support/quote';
import type { Logger } from '../../support/telemetry/logger';
import type { Tracing } from './tracing-sdk';

/** As the OpenTelemetry specification has it, an empty variable is one that is not set. */
function variable(name: string): string | undefined {
  const value = process.env[`OTEL_${name}`]?.trim();
  return value === '' ? undefined : value;
}

const exporterVariable = (name: string): string | undefined =>
  variable(`EXPORTER_OTLP_TRACES_${name}`) ?? variable(`EXPORTER_OTLP_${name}`);

/** Loads OpenTelemetry if the standard variables ask for traces. Nothing in them keeps the server from starting. */
export async function startTracing(log: Logger): Promise<Tracing | undefined> {
  const exporters = variable('TRACES_EXPORTER')?.toLowerCase() ?? (exporterVariable('ENDPOINT') ? 'otlp' : 'none');
  if (exporters === 'none' || variable('SDK_DISABLED')?.toLowerCase() === 'true') return undefined;

  const protocol = exporterVariable('PROTOCOL')?.toLowerCase() ?? 'http/protobuf';
  if (!exporters.split(/\s*,\s*/).includes('otlp')) {
    log.warn({ cause: `OTEL_TRACES_EXPORTER must be otlp, not ${quote(exporters)}` }, 'tracing is off');
    return undefined;
  }
  if (protocol !== 'http/protobuf' && protocol !== 'http/json') {
    log.warn({ cause: `the protocol must be http/protobuf or http/json, not ${quote(protocol)}` }, 'tracing is off');
    return undefined;
  }
  const { startOpenTelemetry } = await import('./tracing-sdk.js');
  try {
    return startOpenTelemetry(protocol, log);
  } catch (error) {
    log.warn({ cause: messageOf(error) }, 'tracing is off');
    return undefined;
  }
}
