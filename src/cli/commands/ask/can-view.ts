import type { Command } from 'commander';
import { isId } from '../../../api/limits';
import type { Item, ItemKind, ViewResult } from '../../../api/messages';
import { invalid } from '../../../support/errors';
import type { BoardNames } from '../../board-names';
import { USER_HELP } from '../../client-command';
import { EXIT, lastWord, print, printJson } from '../../output/output';
import { type SourceFlags, addSourceFlags, withSource } from '../../source';
import { type VisitorFlags, addVisitorFlags, describesVisitor, visitorFrom } from '../../flags/visitor-flags';
import { identitySentence, resultSentence } from '../../output/visitor-sentences';

const ITEM = /^(forum|topic|post|attachment):(.+)$/is;
const HELP = `
Name the viewer with --user, or describe their request with the flags after it.
Exits with 0 if every item is shown, 1 if not, and 2 on an error.

Example:
  phpbb-pdp can-view 'forum:Ride planning' topic:3 attachment:2 --user alice`;

interface Flags extends SourceFlags, VisitorFlags {
  user?: string;
}

async function parseItem(text: string, position: number, names: BoardNames): Promise<Item> {
  const [, word = '', id = ''] = ITEM.exec(text) ?? [];
  const kind = `ITEM_KIND_${word.toUpperCase()}` as ItemKind;
  if (kind === 'ITEM_KIND_FORUM') return { kind, id: await names.id('forum', id) };
  if (/^\d+$/.test(id) && isId(Number(id))) return { kind, id: Number(id) };
  // Not quoted: it may be part of a cookie whose quotes were forgotten.
  throw invalid(`item ${position + 1} must be forum:ID, forum:NAME, topic:ID, post:ID or attachment:ID`);
}

export function addCanView(program: Command): void {
  const command = program
    .command('can-view')
    .description('would phpBB show these to this user or visitor, and if not, why?')
    .argument('<item...>', 'forum:ID, forum:NAME, topic:ID, post:ID or attachment:ID')
    .option('--user <user>', USER_HELP)
    .addHelpText('after', HELP);

  addSourceFlags(addVisitorFlags(command)).action((texts: string[], flags: Flags) => {
    if (describesVisitor(flags) === (flags.user !== undefined)) {
      throw invalid('give either --user, or a request: --cookie, --ip, --user-agent and --forwarded-for');
    }
    return withSource(flags, async (pdp, names) => {
      const items = await Promise.all(texts.map((text, i) => parseItem(text, i, names)));
      const viewer =
        flags.user === undefined
          ? { visitor: await visitorFrom(flags) }
          : { userId: await names.id('user', flags.user) };
      const { results, viewerId } = await pdp.canView({ ...viewer, items });
      const rows = items.map((item, i) => ({ ...item, ...(results[i] as ViewResult) }));
      process.exitCode = rows.every((row) => row.allowed) ? EXIT.yes : EXIT.no;
      if (flags.json) {
        printJson({ viewerId, results: rows });
        return;
      }

      const { visitor } = viewer;
      if (visitor) print(`viewer: ${identitySentence(await pdp.identify({ visitor }), visitor)}`);
      for (const row of rows) print(`${lastWord(row.kind).toLowerCase()} ${row.id}: ${resultSentence(row)}`);
    });
  });
}
