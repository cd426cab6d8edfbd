import { stat } from 'node:fs/promises';
import type { Command } from 'commander';
import type { ServerSettings } from '../../server/server-settings';
import { invalid } from '../../support/errors';
import { parseAddress } from '../../support/listen-address';
import { type AccessFlags, addAccessFlags, grpcSettingsFrom } from './access-flags';
import { type EngineFlags, addEngineFlags, engineSettingsFrom } from './engine-flags';
import { duration, setting, wholeNumber } from './flags';
import { type WebFlags, addWebFlags, webSettingsFrom } from './web-flags';

const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'];

export interface ServeFlags extends EngineFlags, AccessFlags, WebFlags {
  httpListen?: string;
  workers: number;
  logLevel: string;
  decisionLog?: true;
  drainDelay: number;
  drainTimeout: number;
}

export function addServeFlags(command: Command): Command {
  return addWebFlags(addAccessFlags(addEngineFlags(command)))
    .optionsGroup('Operation:')
    .addOption(setting('--http-listen <host:port>', 'serve /metrics, /livez and /readyz'))
    .addOption(setting('--workers <count>', 'processes that share the ports').argParser(wholeNumber(1, 256)).default(1))
    .addOption(setting('--log-level <level>', 'for the JSON log on standard error').choices(LOG_LEVELS).default('info'))
    .addOption(setting('--decision-log', 'log every decision'))
    .addOption(duration('--drain-delay <time>', 'after SIGTERM, keep taking calls for this long', 250))
    .addOption(duration('--drain-timeout <time>', 'then wait this long for calls in flight', 20_000));
}

export async function serverSettingsFrom(flags: ServeFlags): Promise<ServerSettings> {
  const grpc = grpcSettingsFrom(flags);
  const web = webSettingsFrom(flags);
  const warnings: string[] = [];
  const engine = await engineSettingsFrom(flags, (warning) => warnings.push(warning));
  if (flags.workers > 1 && 'mysql' in engine && !engine.redis) {
    throw invalid('--workers needs --redis-url, through which an invalidation reaches them all');
  }
  if (flags.workers > 1 && 'boardFile' in engine && (await isPipe(engine.boardFile))) {
    throw invalid('each of the --workers reads --board, so it cannot be a pipe; save it to a file');
  }
  return {
    grpc,
    web,
    engine,
    warnings,
    httpListen: flags.httpListen === undefined ? undefined : parseAddress('--http-listen', flags.httpListen),
    workers: flags.workers,
    logLevel: flags.logLevel,
    decisionLog: flags.decisionLog ?? false,
    drainDelayMs: flags.drainDelay,
    drainTimeoutMs: flags.drainTimeout,
  };
}

async function isPipe(path: string): Promise<boolean> {
  const stats = await stat(path).catch(() => undefined);
  return stats !== undefined && (stats.isFIFO() || stats.isSocket());
}
