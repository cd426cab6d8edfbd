#!/usr/bin/env node
import { CommanderError } from 'commander';
import { MysqlFailure } from '../board/mysql/connection/failure';
import { PdpError, messageOf, systemCodeOf } from '../support/errors';
import { EXIT, warn } from './output/output';
import { createProgram } from './program';

function describe(error: unknown): string {
  if (!(error instanceof PdpError)) return `unexpected error: ${messageOf(error)}`;
  // A server keeps MySQL's reason for its log. Whoever reads the database themselves is the operator.
  return error.cause instanceof MysqlFailure ? error.cause.message : error.message;
}

function fail(error: unknown): void {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? EXIT.yes : EXIT.error;
    return;
  }
  warn(describe(error));
  process.exitCode = EXIT.error;
}

// Node would exit with 1, which here means "denied".
process.on('uncaughtException', (error) => {
  if (systemCodeOf(error) !== 'EPIPE')
    process.stderr.write(`phpbb-pdp: unexpected error: ${error.stack ?? error.message}\n`);
  process.exit(EXIT.error);
});

createProgram().parseAsync().catch(fail);
