import type { Command } from 'commander';
import { type ExplainStep, StepKind } from '../../api/messages';
import { type ClientFlags, withClient } from '../client-command';
import { EXIT, lastWord, print, printJson, printTable } from '../output';
import { addQuestion } from './question';

const SOURCES: Partial<Record<StepKind, string>> = {
  [StepKind.STEP_KIND_USER]: 'the user',
  [StepKind.STEP_KIND_FOUNDER]: 'founder',
  [StepKind.STEP_KIND_FLAG]: 'flag',
  [StepKind.STEP_KIND_DEFAULT]: 'default',
};

function rowOf(step: ExplainStep): string[] {
  return [
    step.decided ? '=>' : '',
    step.forumId === 0 ? 'global' : `forum ${step.forumId}`,
    SOURCES[step.kind] ?? `group ${step.groupName || step.groupId}`,
    step.roleId === 0 ? '-' : step.roleName || `#${step.roleId}`,
    lastWord(step.setting),
    step.detail,
  ];
}

export function addExplain(program: Command): void {
  addQuestion(program, 'explain', 'why is that the answer?', 'phpbb-pdp explain dave f_post 2').action(
    (user: string, option: string, forumId: number, flags: ClientFlags) =>
      withClient(flags, async (pdp, names) => {
        const userId = await names.userId(user);
        const { allowed, note, steps } = await pdp.explain({ userId, option, forumId });
        if (flags.json) {
          printJson({ userId, option, forumId, allowed, note, steps });
        } else {
          print(await names.sentence(userId, option, forumId, allowed));
          print();
          printTable(['', 'SCOPE', 'FROM', 'ROLE', 'SETTING', 'EFFECT'], steps.map(rowOf));
        }
        await names.warnAbout(note, userId, option, forumId);
        process.exitCode = allowed ? EXIT.yes : EXIT.no;
      }),
  );
}
