import type { Command } from 'commander';
import { EXIT, print, printJson } from '../../output/output';
import { type SourceFlags, withSource } from '../../sources/source';
import { addQuestion } from './question';

export function addCheck(program: Command): void {
  addQuestion(
    program,
    'check',
    'may this user do this in this forum?',
    `phpbb-pdp check alice f_post 'General chat' --phpbb-config config.php`,
  ).action((user: string, option: string, forum: string, flags: SourceFlags) =>
    withSource(flags, async (pdp, names) => {
      const userId = await names.id('user', user);
      const forumId = await names.id('forum', forum);
      const { allowed, note } = await pdp.check({ userId, option, forumId });
      if (flags.json) printJson({ userId, option, forumId, allowed, note });
      else print(await names.sentence(userId, option, forumId, allowed));
      await names.warnAbout(note, userId, option, forumId);
      process.exitCode = allowed ? EXIT.yes : EXIT.no;
    }),
  );
}
