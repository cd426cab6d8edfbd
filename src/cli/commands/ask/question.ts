import type { Command } from 'commander';
import { USER_HELP } from '../../sources/client-command';
import { addSourceFlags } from '../../sources/source';

/** A command that asks about one user, option and forum. */
export function addQuestion(program: Command, name: string, description: string, example: string): Command {
  const command = program
    .command(name)
    .description(description)
    .argument('<user>', USER_HELP)
    .argument('<option>', 'such as f_post; a leading ! negates it')
    .argument('[forum]', 'a forum id or name, or 0 for the global scope', '0')
    .addHelpText('after', `\nExits with 0 if allowed, 1 if denied, and 2 on an error.\n\nExample:\n  ${example}`);
  return addSourceFlags(command);
}
