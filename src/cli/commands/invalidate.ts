import type { Command } from 'commander';
import { type ClientFlags, addClientFlags, withClient } from '../sources/client-command';
import { count } from '../../support/count';
import { print, printJson } from '../output/output';

export function addInvalidate(program: Command): void {
  const command = program
    .command('invalidate')
    .description('clear cached permissions on every replica')
    .argument('[users...]', 'user ids or names; otherwise everyone');

  addClientFlags(command).action((users: string[], flags: ClientFlags) =>
    withClient(flags, async (pdp, names) => {
      const userIds = await names.ids('user', users);
      await pdp.invalidate({ userIds });
      const everyone = userIds.length === 0 || userIds.includes(0);
      if (flags.json) printJson({ everyone, userIds });
      else print(`Cleared ${everyone ? 'everyone' : count(userIds.length, 'user')}.`);
    }),
  );
}
