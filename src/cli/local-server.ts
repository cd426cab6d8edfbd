import { once } from 'node:events';
import { createServer } from 'node:net';
import type { ServerSettings } from '../server/server-settings';
import type { EngineSettings } from '../service/engine/settings';
import { formatAddress } from '../support/listen-address';
import { type AccessFlags, grpcSettingsFrom } from './flags/access-flags';
import { type WebFlags, webSettingsFrom } from './flags/web-flags';

export const USUAL_WEB_ADDRESS = { host: '127.0.0.1', port: 50080 };
export const ANY_PORT = '127.0.0.1:0';

/** A port that nobody asked for must not keep a command from starting, nor a second one beside it. */
export async function freeWebAddress(): Promise<string> {
  const probe = createServer();
  try {
    await once(probe.listen(USUAL_WEB_ADDRESS), 'listening');
    await once(probe.close(), 'close');
    return formatAddress(USUAL_WEB_ADDRESS);
  } catch {
    return ANY_PORT;
  }
}

/** For a server in somebody's terminal: it is quiet, and stops at once. */
export function localServerSettings(engine: EngineSettings, flags: AccessFlags & WebFlags): ServerSettings {
  return {
    engine,
    grpc: grpcSettingsFrom(flags),
    web: webSettingsFrom(flags),
    httpListen: undefined,
    workers: 1,
    logLevel: 'warn',
    decisionLog: false,
    drainDelayMs: 0,
    drainTimeoutMs: 1000,
  };
}
