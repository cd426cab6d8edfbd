import type { Command } from 'commander';
import type { ServerSettings } from '../../server/server-settings';
import { type ServeFlags, addServeFlags, serverSettingsFrom } from '../serve-flags';

const EXAMPLES = `
Examples:
  phpbb-pdp serve --phpbb-config /var/www/forum/config.php
  phpbb-pdp serve --mysql-url mysql://pdp@db/forum --redis-url redis://cache
  phpbb-pdp serve --board board.json`;

export function addServe(program: Command): void {
  const command = program.command('serve').description('serve a board over gRPC').addHelpText('after', EXAMPLES);
  addServeFlags(command).action(async (flags: ServeFlags) => runServer(await serverSettingsFrom(flags)));
}

export async function runServer(settings: ServerSettings, onListening?: (address: string) => void): Promise<void> {
  const { serve } = await import('../../server/serve.js');
  await serve(settings, onListening);
  // A link to a hung server, or a worker's channel to its primary, would keep the process alive.
  process.exit(0);
}
