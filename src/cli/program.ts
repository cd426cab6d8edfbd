import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { packageFile } from '../support/package-file';
import { printable } from '../support/quote';
import { addAudit } from './commands/audit';
import { addCanDo, addCanView } from './commands/ask/can';
import { addCheck } from './commands/ask/check';
import { addConsole } from './commands/console';
import { addDemo } from './commands/demo';
import { addDescribe } from './commands/ask/describe';
import { addDiff } from './commands/diff';
import { addExplain } from './commands/ask/explain';
import { addExport } from './commands/export';
import { addForums } from './commands/ask/forums';
import { addIdentify } from './commands/ask/identify';
import { addInvalidate } from './commands/invalidate';
import { addServe } from './commands/serve';
import { addTest } from './commands/test';
import { addTree } from './commands/ask/tree';
import { addVerify } from './commands/verify';
import { addWatch } from './commands/ask/watch';
import { addWho } from './commands/ask/who';
import { addWrites } from './commands/writes';
import { tidyEnvironment } from './flags/flags';

const SECTIONS = {
  'Run a server:': [addDemo, addServe],
  'Ask a server, a database, a backup or a board file:': [
    addCheck,
    addExplain,
    addForums,
    addWho,
    addDescribe,
    addIdentify,
    addCanView,
    addCanDo,
    addTree,
  ],
  'See what a board really allows:': [addConsole, addAudit, addDiff, addTest],
  'Follow and change things through a running server:': [addWatch, addInvalidate, addWrites],
  "Read a board's database, or a backup of it:": [addVerify, addExport],
};

export function createProgram(): Command {
  const { version } = JSON.parse(readFileSync(packageFile('package.json'), 'utf8')) as { version: string };
  const program = new Command('phpbb-pdp')
    .description("Answers who may do what on a phpBB board, from the board's own permissions.")
    .version(version)
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(withoutSecrets(text)) })
    .hook('preSubcommand', (_program, command) => tidyEnvironment(command))
    .addHelpText('after', '\nRun "phpbb-pdp COMMAND --help" for a command\'s flags. New here? Try "phpbb-pdp demo".');

  for (const [heading, adders] of Object.entries(SECTIONS)) {
    program.commandsGroup(heading);
    for (const add of adders) add(program);
  }
  return program;
}

/** Commander quotes the argument that it does not know, which may be a misspelt flag with its password. */
function withoutSecrets(text: string): string {
  const redacted = text.replace(/('-[^\s=']*)=.*'/, "$1'").replace(/:\/\/.*@/, '://...@');
  return redacted.split('\n').map(printable).join('\n');
}
