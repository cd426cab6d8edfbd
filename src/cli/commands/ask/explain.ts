import type { Command } from 'commander';
import { type ExplainStep, StepKind } from '../../../api/messages';
import { bothNames } from '../../../rules/names/display-names';
import { EXIT, lastWord, print, printJson, printTable } from '../../output/output';
import { type SourceFlags, withSource } from '../../sources/source';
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
    SOURCES[step.kind] ?? `group ${bothNames('group', step.groupName) || step.groupId}`,
    step.roleId === 0 ? '-' : bothNames('role', step.roleName) || `#${step.roleId}`,
    lastWord(step.setting),
    step.detail,
  ];
}

export function printSteps(steps: readonly ExplainStep[]): void {
  printTable(['', 'SCOPE', 'FROM', 'ROLE', 'SETTING', 'EFFECT'], steps.map(rowOf));
}

export function addExplain(program: Command): void {
  addQuestion(program, 'explain', 'why is that the answer?', 'phpbb-pdp explain dave f_post 2').action(
    (user: string, option: string, forum: string, flags: SourceFlags) =>
      withSource(flags, async (pdp, names) => {
        const userId = await names.id('user', user);
        const forumId = await names.id('forum', forum);
        const { allowed, note, steps } = await pdp.explain({ userId, option, forumId });
        if (flags.json) {
          printJson({ userId, option, forumId, allowed, note, steps });
        } else {
          print(await names.sentence(userId, option, forumId, allowed));
          print();
          printSteps(steps);
        }
        await names.warnAbout(note, userId, option, forumId);
        process.exitCode = allowed ? EXIT.yes : EXIT.no;
      }),
  );
}
