import { LocalTransport } from '../../client/local-transport';
import { Pdp } from '../../client/pdp';
import { type EngineSettings, startEngine } from '../../service/engine/engine';
import { type Logger, SILENT } from '../../support/telemetry/logger';
import { warn } from '../output/output';

/** With no server there is no log to look in, so what it would warn of goes to standard error. */
function printWarning(fields: object, message: string): void {
  const details = Object.entries(fields).map(([name, value]) => `${name}: ${JSON.stringify(value)}`);
  warn(details.length > 0 ? `${message} (${details.join(', ')})` : message);
}

const TERMINAL_LOG: Logger = { ...SILENT, warn: printWarning, error: printWarning };

export async function openLocalPdp(settings: EngineSettings): Promise<Pdp> {
  return new Pdp(new LocalTransport(await startEngine(settings, TERMINAL_LOG)));
}
