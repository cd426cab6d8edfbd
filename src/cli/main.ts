#!/usr/bin/env node
import { CommanderError } from 'commander';
import { PdpError, messageOf, systemCodeOf } from '../support/errors';
import { EXIT, warn } from './output';
import { createProgram } from './program';

function fail(error: unknown): void {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? EXIT.yes : EXIT.error;
    return;
  }
  warn(error instanceof PdpError ? error.message : `unexpected error: ${messageOf(error)}`);
  process.exitCode = EXIT.error;
}

// Node would exit with 1, which here means "denied".
process.on('uncaughtException', (error) => {
  if (systemCodeOf(error) !== 'EPIPE')
    process.stderr.write(`phpbb-pdp: unexpected error: ${error.stack ?? error.message}\n`);
  process.exit(EXIT.error);
});

createProgram().parseAsync().catch(fail);
