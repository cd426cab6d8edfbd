import type { Command } from 'commander';
import { isId } from '../../../api/limits';
import type { ActionKind, ItemKind, Visitor } from '../../../api/messages';
import type { Pdp } from '../../../client/pdp';
import { invalid } from '../../../support/errors';
import type { BoardNames } from '../../board-names';
import { USER_HELP } from '../../sources/client-command';
import { EXIT, print, printJson } from '../../output/output';
import { type SourceFlags, addSourceFlags, withSource } from '../../sources/source';
import { type VisitorFlags, addVisitorFlags, describesVisitor, visitorFrom } from '../../flags/visitor-flags';
import { actionSentence, identitySentence, viewSentence } from '../../output/visitor-sentences';

interface Flags extends SourceFlags, VisitorFlags {
  user?: string;
}

type Viewer = { visitor: Visitor } | { userId: number };

/** A command that asks about one viewer and some arguments of the form WORD:ID. */
interface Question<Kind, Result> {
  readonly name: string;
  readonly description: string;
  readonly example: string;
  /** What an argument is called, and how it may be written. */
  readonly noun: string;
  readonly forms: string;
  readonly kinds: Readonly<Record<string, Kind>>;
  /** The kind whose id is a forum's, and so may be a name. */
  readonly forumKind: Kind;
  ask(pdp: Pdp, viewer: Viewer, asked: { kind: Kind; id: number }[]): Promise<{ viewerId: number; results: Result[] }>;
  sentence(result: Result): string;
}

export function addCanView(program: Command): void {
  addQuestion(program, {
    name: 'can-view',
    description: 'would phpBB show these to this user or visitor, and if not, why?',
    example: "'forum:Ride planning' topic:3 attachment:2 --user alice",
    noun: 'item',
    forms: 'forum:ID, forum:NAME, topic:ID, post:ID or attachment:ID',
    kinds: {
      forum: 'ITEM_KIND_FORUM',
      topic: 'ITEM_KIND_TOPIC',
      post: 'ITEM_KIND_POST',
      attachment: 'ITEM_KIND_ATTACHMENT',
    } satisfies Record<string, ItemKind>,
    forumKind: 'ITEM_KIND_FORUM',
    ask: (pdp, viewer, items) => pdp.canView({ ...viewer, items }),
    sentence: viewSentence,
  });
}

export function addCanDo(program: Command): void {
  addQuestion(program, {
    name: 'can-do',
    description: 'would phpBB let this user or visitor post, reply, edit or delete, and if not, why?',
    example: "'post:Ride planning' reply:2 edit:1 --user alice",
    noun: 'action',
    forms: 'post:FORUM (an id or a name), reply:TOPIC, edit:POST, delete:POST or soft-delete:POST',
    kinds: {
      post: 'ACTION_KIND_POST',
      reply: 'ACTION_KIND_REPLY',
      edit: 'ACTION_KIND_EDIT',
      delete: 'ACTION_KIND_DELETE',
      'soft-delete': 'ACTION_KIND_SOFT_DELETE',
    } satisfies Record<string, ActionKind>,
    forumKind: 'ACTION_KIND_POST',
    ask: (pdp, viewer, actions) => pdp.canDo({ ...viewer, actions }),
    sentence: actionSentence,
  });
}

function addQuestion<Kind extends string, Result extends { allowed: boolean }>(
  program: Command,
  question: Question<Kind, Result>,
): void {
  const { name, noun, forms } = question;
  const kinds = new Map(Object.entries(question.kinds));
  const help = `
Name the viewer with --user, or describe their request with the flags after it.
Exits with 0 if every ${noun} is allowed, 1 if not, and 2 on an error.

Example:
  phpbb-pdp ${name} ${question.example}`;

  async function parse(text: string, position: number, names: BoardNames) {
    const [, typed = '', id = ''] = /^([^:]+):(.+)$/s.exec(text) ?? [];
    const word = typed.toLowerCase();
    const kind = kinds.get(word);
    if (kind === question.forumKind) return { word, kind, id: await names.id('forum', id) };
    if (kind && /^\d+$/.test(id) && isId(Number(id))) return { word, kind, id: Number(id) };
    // Not quoted: it may be part of a cookie whose quotes were forgotten.
    throw invalid(`${noun} ${position + 1} must be ${forms}`);
  }

  async function answer(texts: string[], flags: Flags, pdp: Pdp, names: BoardNames): Promise<void> {
    const parsed = await Promise.all(texts.map((text, i) => parse(text, i, names)));
    const asked = parsed.map(({ kind, id }) => ({ kind, id }));
    const viewer: Viewer =
      flags.user === undefined ? { visitor: await visitorFrom(flags) } : { userId: await names.id('user', flags.user) };
    const { results, viewerId } = await question.ask(pdp, viewer, asked);
    process.exitCode = results.every((result) => result.allowed) ? EXIT.yes : EXIT.no;
    if (flags.json) {
      printJson({ viewerId, results: results.map((result, i) => ({ ...asked[i], ...result })) });
      return;
    }
    if ('visitor' in viewer) print(`viewer: ${identitySentence(await pdp.identify(viewer), viewer.visitor)}`);
    parsed.forEach(({ word, id }, i) => print(`${word} ${id}: ${question.sentence(results[i] as Result)}`));
  }

  const command = program
    .command(name)
    .description(question.description)
    .argument(`<${noun}...>`, forms)
    .option('--user <user>', USER_HELP)
    .addHelpText('after', help);

  addSourceFlags(addVisitorFlags(command)).action((texts: string[], flags: Flags) => {
    if (describesVisitor(flags) === (flags.user !== undefined)) {
      throw invalid('give either --user, or a request: --cookie, --ip, --user-agent and --forwarded-for');
    }
    return withSource(flags, (pdp, names) => answer(texts, flags, pdp, names));
  });
}
