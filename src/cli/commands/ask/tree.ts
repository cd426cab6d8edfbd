import type { Command } from 'commander';
import type { TreeForum } from '../../../api/messages';
import { whyNot } from '../../../rules/names/reasons';
import { type ViewerFlags, addViewerFlags, viewerFrom } from '../../flags/visitor-flags';
import { print, printJson } from '../../output/output';
import { type SourceFlags, addSourceFlags, withSource } from '../../sources/source';

export function addTree(program: Command): void {
  const command = program
    .command('tree')
    .description('which forums does this user or visitor find by browsing the board?')
    .addHelpText('after', '\nExample:\n  phpbb-pdp tree --user alice');

  addSourceFlags(addViewerFlags(command)).action((flags: SourceFlags & ViewerFlags) =>
    withSource(flags, async (pdp, names) => {
      const tree = await pdp.getForumTree(await viewerFrom(flags, names));
      if (flags.json) printJson(tree);
      else if (tree.reason !== 'REASON_UNSPECIFIED') print(`No forum, because ${whyNot({ ...tree, option: '' })}.`);
      else if (tree.forums.length === 0) print('No forum.');
      else printTree(tree.forums);
    }),
  );
}

function printTree(forums: readonly TreeForum[]): void {
  const depths = new Map<number, number>();
  for (const forum of forums) {
    const depth = (depths.get(forum.parentId) ?? -1) + 1;
    depths.set(forum.forumId, depth);
    print(`${'  '.repeat(depth)}${forum.name} (${[forum.forumId, ...notesOn(forum)].join(', ')})`);
  }
}

function* notesOn({ type, access, needsPassword, onIndex }: TreeForum): Generator<string> {
  if (type === 'FORUM_TYPE_CATEGORY') yield 'category';
  if (type === 'FORUM_TYPE_LINK') yield 'link';
  if (needsPassword) yield 'needs its password';
  else if (access === 'FORUM_ACCESS_TITLES') yield 'titles only';
  else if (access === 'FORUM_ACCESS_NAME' && type === 'FORUM_TYPE_FORUM') yield 'name only';
  if (!onIndex) yield 'not on the index';
}
