import type { Command } from 'commander';
import type { Addresses } from '../../server/ports';
import type { ServerSettings } from '../../server/server-settings';
import { type ServeFlags, addServeFlags, serverSettingsFrom } from '../flags/serve-flags';

const EXAMPLES = `
Examples:
  phpbb-pdp serve --phpbb-config /var/www/forum/config.php
  phpbb-pdp serve --mysql-url mysql://pdp@db/forum --redis-url redis://cache
  phpbb-pdp serve --board board.json --web-listen 127.0.0.1:50080`;

export function addServe(program: Command): void {
  const command = program
    .command('serve')
    .description('serve a board over gRPC and HTTP')
    .addHelpText('after', EXAMPLES);
  addServeFlags(command).action(async (flags: ServeFlags) => runServer(await serverSettingsFrom(flags)));
}

export async function runServer(settings: ServerSettings, onListening?: (addresses: Addresses) => void): Promise<void> {
  const { serve } = await import('../../server/serve.js');
  await serve(settings, onListening);
  // A link to a hung server, or a worker's channel to its primary, would keep the process alive.
  process.exit(0);
}
