import type { Command } from 'commander';
import { type ClientFlags, withClient } from '../client-command';
import { EXIT, print, printJson } from '../output';
import { addQuestion } from './question';

export function addCheck(program: Command): void {
  addQuestion(program, 'check', 'may this user do this in this forum?', 'phpbb-pdp check alice f_post 2').action(
    (user: string, option: string, forumId: number, flags: ClientFlags) =>
      withClient(flags, async (pdp, names) => {
        const userId = await names.userId(user);
        const { allowed, note } = await pdp.check({ userId, option, forumId });
        if (flags.json) printJson({ userId, option, forumId, allowed, note });
        else print(await names.sentence(userId, option, forumId, allowed));
        await names.warnAbout(note, userId, option, forumId);
        process.exitCode = allowed ? EXIT.yes : EXIT.no;
      }),
  );
}
