import type { Command } from 'commander';
import { displayName } from '../../../rules/names/display-names';
import { EXIT, print, printJson } from '../../output/output';
import { type SourceFlags, addSourceFlags, withSource } from '../../sources/source';
import { type VisitorFlags, addVisitorFlags, visitorFrom } from '../../flags/visitor-flags';
import { identitySentence } from '../../output/visitor-sentences';

const HELP = `
Exits with 0 if a member is signed in, 1 if not, and 2 on an error.

Example:
  phpbb-pdp identify --cookie club_sid=alice-session --ip 127.0.0.1`;

export function addIdentify(program: Command): void {
  const command = program
    .command('identify')
    .description('who does phpBB take this request for, and why?')
    .addHelpText('after', HELP);

  addSourceFlags(addVisitorFlags(command)).action((flags: SourceFlags & VisitorFlags) =>
    withSource(flags, async (pdp) => {
      const visitor = await visitorFrom(flags);
      const identity = await pdp.identify({ visitor });
      process.exitCode = identity.outcome === 'OUTCOME_SIGNED_IN' ? EXIT.yes : EXIT.no;
      if (flags.json) {
        printJson(identity);
        return;
      }
      print(identitySentence(identity, visitor));
      const groups = identity.groups.map(({ groupId, name }) => `${displayName('group', name)} (${groupId})`);
      if (groups.length > 0) print(`groups: ${groups.join(', ')}`);
    }),
  );
}
