import { text } from 'node:stream/consumers';
import type { Command } from 'commander';
import type { Visitor } from '../../api/messages';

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

export function describesVisitor({ cookie, ip, userAgent, forwardedFor }: VisitorFlags): boolean {
  return (cookie ?? ip ?? userAgent ?? forwardedFor) !== undefined;
}

export async function visitorFrom({ cookie = '', ip = '', userAgent = '', forwardedFor = '' }: VisitorFlags) {
  const header = cookie === '-' ? await text(process.stdin) : cookie;
  // A browser's developer tools copy the header with its name.
  return { cookie: header.trim().replace(/^cookie:/i, ''), ip, userAgent, forwardedFor } satisfies Visitor;
}
