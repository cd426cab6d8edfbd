import type { Command } from 'commander';
import type { EngineSettings } from '../../service/engine/settings';
import { invalid } from '../../support/errors';
import { formatAddress, isLoopback, parseAddress } from '../../support/listen-address';
import { type DatabaseFlags, addDatabaseFlags, mysqlSettingsFrom } from '../flags/database-flags';
import { setting } from '../flags/flags';
import { ANY_PORT, USUAL_WEB_ADDRESS, freeWebAddress, localServerSettings } from '../local-server';
import { print } from '../output/output';
import { readingProgress } from '../output/reading-progress';
import { runServer } from './serve';

const EXAMPLES = `
Examples:
  phpbb-pdp console backup.sql.gz
  phpbb-pdp console /var/www/forum/config.php`;

interface ConsoleFlags extends DatabaseFlags {
  board?: string;
  webListen?: string;
  publicUrl?: string;
  readTokens?: string;
}

export function addConsole(program: Command): void {
  const command = program
    .command('console')
    .description('look at a board in a browser')
    .argument('[file]', "a backup, a board file, or a board's config.php")
    .option('--board <file>', 'the same as giving the file')
    .option('--web-listen <host:port>', `on loopback (default: ${formatAddress(USUAL_WEB_ADDRESS)}, or any free port)`)
    .option('--public-url <url>', 'where a proxy serves it')
    .addOption(setting('--read-tokens <tokens>', 'ask for one of these comma-separated tokens'))
    .addHelpText('after', EXAMPLES);

  addDatabaseFlags(command).action(async (file: string | undefined, flags: ConsoleFlags) => {
    if (file !== undefined && flags.board !== undefined) throw invalid('give a file or --board, not both');
    const webListen = flags.webListen ?? (await freeWebAddress());
    if (!isLoopback(parseAddress('--web-listen', webListen))) {
      throw invalid('the console listens on loopback only; for other machines, use a proxy or "phpbb-pdp serve"');
    }
    const engine = await engineFor(file ?? flags.board, flags, (name) => command.getOptionValueSource(name) === 'cli');
    const settings = localServerSettings(engine, { ...flags, listen: ANY_PORT, webListen });
    await runServer(settings, ({ web = USUAL_WEB_ADDRESS }) => {
      const url = `http://${formatAddress(web)}/`;
      const publicUrl = settings.web?.publicUrl;
      print(`Open the console: ${publicUrl === undefined ? url : `${publicUrl}/, which a proxy must pass to ${url}`}`);
      print('It changes nothing. Press Ctrl-C to stop.');
    });
  });
}

async function engineFor(
  file: string | undefined,
  flags: DatabaseFlags,
  wasTyped: (flag: keyof DatabaseFlags) => boolean,
): Promise<EngineSettings> {
  const database = async (own: DatabaseFlags) => ({
    mysql: await mysqlSettingsFrom(own),
    mysqlTimeoutMs: own.mysqlTimeout,
  });
  if (file === undefined) {
    if ((flags.phpbbConfig ?? flags.mysqlUrl) === undefined)
      throw invalid('name a backup, a board file or a config.php');
    return database(flags);
  }
  if (wasTyped('phpbbConfig')) throw invalid('give a file or --phpbb-config, not both');
  // PDP_MYSQL_URL is set for `serve`, and must not show another board than the one that was named.
  const mysqlUrl = wasTyped('mysqlUrl') ? flags.mysqlUrl : undefined;
  if (/\.php$/i.test(file)) return database({ ...flags, phpbbConfig: file, mysqlUrl });
  if (mysqlUrl !== undefined) throw invalid('--mysql-url cannot go with a backup or a board file');
  return { boardFile: file, tablePrefix: flags.tablePrefix, progress: readingProgress(file) };
}
