import type { Command } from 'commander';
import { USER_HELP } from '../../sources/client-command';
import { print, printJson, printTable, yesOrNo } from '../../output/output';
import { type SourceFlags, addSourceFlags, withSource } from '../../sources/source';

export function addForums(program: Command): void {
  const command = program
    .command('forums')
    .description('in which forums may this user do this?')
    .argument('<user>', USER_HELP)
    .argument('<option>', 'such as f_read; a leading ! negates it')
    .option('--all', 'also list the forums where the answer is no')
    .addHelpText('after', '\nExample:\n  phpbb-pdp forums alice f_read');

  addSourceFlags(command).action((user: string, option: string, flags: SourceFlags & { all?: true }) =>
    withSource(flags, async (pdp, names) => {
      const userId = await names.id('user', user);
      const { forums, note } = await pdp.listForums({ userId, option, clean: !flags.all });
      if (flags.json) {
        printJson({ userId, option, forums, note });
      } else if (forums.length === 0) {
        print('In no forum.');
      } else {
        const forumNames = await names.forumNames();
        const rows = forums.map(({ forumId, allowed }) => [forumId, forumNames.get(forumId) ?? '', yesOrNo(allowed)]);
        printTable(['FORUM', 'NAME', 'ALLOWED'], rows);
      }
      await names.warnAbout(note, userId, option);
    }),
  );
}
