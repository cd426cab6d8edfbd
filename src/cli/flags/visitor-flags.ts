import { text } from 'node:stream/consumers';
import type { Command } from 'commander';
import type { Visitor } from '../../api/messages';
import { invalid } from '../../support/errors';
import type { BoardNames } from '../board-names';
import { USER_HELP } from '../sources/client-command';

export interface VisitorFlags {
  cookie?: string;
  ip?: string;
  userAgent?: string;
  forwardedFor?: string;
}

export function addVisitorFlags(command: Command): Command {
  return command
    .option('--cookie <header>', "the Cookie header; - reads it from standard input, out of other users' sight")
    .option('--ip <address>', 'the address that phpBB would see')
    .option('--user-agent <header>', 'the User-Agent header')
    .option('--forwarded-for <header>', 'the X-Forwarded-For header');
}

export async function visitorFrom({ cookie = '', ip = '', userAgent = '', forwardedFor = '' }: VisitorFlags) {
  const header = cookie === '-' ? await text(process.stdin) : cookie;
  // A browser's developer tools copy the header with its name.
  return { cookie: header.trim().replace(/^cookie:/i, ''), ip, userAgent, forwardedFor } satisfies Visitor;
}

export interface ViewerFlags extends VisitorFlags {
  user?: string;
}

export type Viewer = { visitor: Visitor } | { userId: number };

/** For a command that takes either a user or a request. */
export function addViewerFlags(command: Command): Command {
  return addVisitorFlags(command.option('--user <user>', USER_HELP)).hook('preAction', () => {
    const { user, cookie, ip, userAgent, forwardedFor } = command.opts<ViewerFlags>();
    const describesVisitor = (cookie ?? ip ?? userAgent ?? forwardedFor) !== undefined;
    if (describesVisitor === (user !== undefined)) {
      throw invalid('give either --user, or a request: --cookie, --ip, --user-agent and --forwarded-for');
    }
  });
}

export async function viewerFrom(flags: ViewerFlags, names: BoardNames): Promise<Viewer> {
  return flags.user === undefined
    ? { visitor: await visitorFrom(flags) }
    : { userId: await names.id('user', flags.user) };
}
