import { Argument, type Command } from 'commander';
import type { DescribeResponse } from '../../../api/messages';
import { bothNames } from '../../../rules/names/display-names';
import { print, printJson, printTable, scopeWord, yesOrNo } from '../../output/output';
import { type SourceFlags, addSourceFlags, withSource } from '../../sources/source';

type Section = 'forums' | 'groups' | 'roles' | 'options';

const TABLES: Record<Section, (board: DescribeResponse) => Parameters<typeof printTable>> = {
  forums: ({ forums }) => [
    ['FORUM', 'NAME', 'PARENT'],
    forums.map((forum) => [forum.forumId, forum.name, forum.parentId || '-']),
  ],
  groups: ({ groups }) => [
    ['GROUP', 'NAME', 'SKIPS LEADERS'],
    groups.map((group) => [group.groupId, bothNames('group', group.name), yesOrNo(group.skipAuth)]),
  ],
  roles: ({ roles }) => [
    ['ROLE', 'NAME', 'TYPE'],
    roles.map((role) => [role.roleId, bothNames('role', role.name), role.type]),
  ],
  options: ({ options }) => [['OPTION', 'SCOPE'], options.map((option) => [option.name, scopeWord(option)])],
};
const SECTIONS = Object.keys(TABLES) as Section[];

export function addDescribe(program: Command): void {
  const command = program
    .command('describe')
    .description("list the board's forums, groups, roles and options")
    .addArgument(new Argument('[section]', 'only this').choices(SECTIONS));

  addSourceFlags(command).action((only: Section | undefined, flags: SourceFlags) =>
    withSource(flags, async (pdp) => {
      const board = await pdp.describe();
      if (flags.json) {
        printJson(only ? { [only]: board[only] } : board);
        return;
      }
      (only ? [only] : SECTIONS).forEach((section, i) => {
        if (i > 0) print();
        printTable(...TABLES[section](board));
      });
    }),
  );
}
