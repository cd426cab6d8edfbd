import { type Command, Option } from 'commander';
import type { Pdp } from '../../client/pdp';
import type { EngineSettings } from '../../service/engine/engine';
import { invalid } from '../../support/errors';
import { BoardNames } from '../board-names';
import { type ClientFlags, addClientFlags, withClient } from './client-command';
import { type DatabaseFlags, addDatabaseFlags, cacheDriverFrom, mysqlSettingsFrom } from '../flags/database-flags';
import { readingProgress } from '../output/reading-progress';

/** The flags that turn a command from the server to the board itself. */
const BOARD_FLAGS = ['phpbbConfig', 'mysqlUrl', 'board'] as const;
const ANY_SOURCE_FLAGS = ['--json', '--timeout'];

export interface SourceFlags extends ClientFlags, DatabaseFlags {
  board?: string;
}

/** Adds the flags of a command that asks a server, a database or a board file. Call it after the command's own. */
export function addSourceFlags(command: Command, { takesFiles = false } = {}): Command {
  const serverOptions = optionsAdded(command, addClientFlags).filter(
    (option) => !ANY_SOURCE_FLAGS.includes(option.long ?? ''),
  );
  const databaseOptions = optionsAdded(command, addDatabaseFlags);
  const fileOption = new Option('--board <file>', 'ask an SQL dump, plain or gzipped, or an exported board');
  command.optionsGroup('A backup or a board file:').addOption(fileOption);

  // PDP_MYSQL_URL and its like are set for `serve`, and must not take a question away from that server.
  for (const option of databaseOptions) {
    if (BOARD_FLAGS.some((name) => name === option.attributeName())) option.envVar = undefined;
  }

  return command.hook('preAction', () => {
    const typed = (options: readonly Option[]): string | undefined =>
      options.find((option) => command.getOptionValueSource(option.attributeName()) === 'cli')?.long;
    // The prefix also chooses among the boards of a dump.
    const readsFile = takesFiles || typed([fileOption]) !== undefined;
    const databaseOnly = databaseOptions.filter((option) => !readsFile || option.long !== '--table-prefix');
    const [first, second] = [serverOptions, databaseOnly, [fileOption]].flatMap((options) => typed(options) ?? []);
    if (first && second) throw invalid(`${first} cannot go with ${second}: ask a server, a database or a board file`);
    if (typed(databaseOnly) && asksServer(command.opts()))
      throw invalid(`${first ?? ''} needs --phpbb-config or --mysql-url`);
  });
}

function optionsAdded(command: Command, add: (command: Command) => Command): Option[] {
  const before = command.options.length;
  return add(command).options.slice(before);
}

export function asksServer(flags: Partial<SourceFlags>): boolean {
  return BOARD_FLAGS.every((name) => flags[name] === undefined);
}

/** Gives the same API whatever the source, for the length of one command. */
export async function withSource(
  flags: SourceFlags,
  work: (pdp: Pdp, names: BoardNames) => Promise<void>,
): Promise<void> {
  if (asksServer(flags)) return withClient(flags, work);
  const settings: EngineSettings =
    flags.board === undefined
      ? {
          mysql: await mysqlSettingsFrom(flags),
          mysqlTimeoutMs: flags.mysqlTimeout,
          cacheDriver: await cacheDriverFrom(flags),
          watch: false,
        }
      : { boardFile: flags.board, tablePrefix: flags.tablePrefix, progress: readingProgress(flags.board) };
  const { openLocalPdp } = await import('./local-pdp.js');
  const pdp = await openLocalPdp(settings);
  try {
    await work(pdp, new BoardNames(pdp));
  } finally {
    await pdp.close();
  }
}
