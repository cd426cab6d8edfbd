import type { Command } from 'commander';
import { isId } from '../../../api/limits';
import type { Pdp } from '../../../client/pdp';
import { ACTION_KINDS, ITEM_KINDS, type Kind, listOf } from '../../../rules/visitors/kinds';
import { invalid } from '../../../support/errors';
import type { BoardNames } from '../../board-names';
import { EXIT, print, printJson } from '../../output/output';
import { type SourceFlags, addSourceFlags, withSource } from '../../sources/source';
import { type Viewer, type ViewerFlags, addViewerFlags, viewerFrom } from '../../flags/visitor-flags';
import { actionSentence, identitySentence, viewSentence } from '../../output/visitor-sentences';

type Flags = SourceFlags & ViewerFlags;

/** A command that asks about one viewer and some arguments of the form WORD:ID. */
interface Question<Value, Result> {
  readonly name: string;
  readonly description: string;
  readonly example: string;
  /** What an argument is called. */
  readonly noun: string;
  readonly kinds: readonly (Kind & { kind: Value })[];
  ask(pdp: Pdp, viewer: Viewer, asked: { kind: Value; id: number }[]): Promise<{ viewerId: number; results: Result[] }>;
  sentence(result: Result): string;
}

export function addCanView(program: Command): void {
  addQuestion(program, {
    name: 'can-view',
    description: 'would phpBB show these to this user or visitor, and if not, why?',
    example: "'forum:Ride planning' topic:3 attachment:2 --user alice",
    noun: 'item',
    kinds: listOf(ITEM_KINDS),
    ask: (pdp, viewer, items) => pdp.canView({ ...viewer, items }),
    sentence: viewSentence,
  });
}

export function addCanDo(program: Command): void {
  addQuestion(program, {
    name: 'can-do',
    description: 'would phpBB let this user or visitor post, vote, moderate or send a message, and if not, why?',
    example: "'post:Ride planning' reply:2 edit:1 'move:1:Ride planning' --user alice",
    noun: 'action',
    kinds: listOf(ACTION_KINDS),
    ask: (pdp, viewer, actions) => pdp.canDo({ ...viewer, actions }),
    sentence: actionSentence,
  });
}

const wordOf = ({ name }: Kind): string => name.replaceAll('_', '-');

function formOf(kind: Kind): string {
  const id = kind.subject === kind.name ? 'ID' : kind.subject.toUpperCase();
  return `${wordOf(kind)}:${id}${kind.takesDestination ? ':FORUM' : ''}`;
}

function addQuestion<Value extends string, Result extends { allowed: boolean }>(
  program: Command,
  question: Question<Value, Result>,
): void {
  const { name, noun, kinds } = question;
  const forms = `${kinds.map(formOf).join(', ')}; a forum or a user may be given by name`;
  const help = `
Name the viewer with --user, or describe their request with the flags after it.
Exits with 0 if every ${noun} is allowed, 1 if not, and 2 on an error.

Example:
  phpbb-pdp ${name} ${question.example}`;

  async function parse(text: string, position: number, names: BoardNames) {
    const [, typed = '', rest = ''] = /^([^:]+):(.+)$/s.exec(text) ?? [];
    const word = typed.toLowerCase();
    const found = kinds.find((one) => wordOf(one) === word);
    const [, id = '', destination] = found?.takesDestination ? (/^(\d+):(.+)$/s.exec(rest) ?? []) : ['', rest];
    if (found?.subject === 'forum' || found?.subject === 'user') {
      return { word, asked: { kind: found.kind, id: await names.id(found.subject, id) } };
    }
    if (found && /^\d+$/.test(id) && isId(Number(id))) {
      const more = destination === undefined ? {} : { toForumId: await names.id('forum', destination) };
      return { word, asked: { kind: found.kind, id: Number(id), ...more } };
    }
    // Not quoted: it may be part of a cookie whose quotes were forgotten.
    throw invalid(`${noun} ${position + 1} must be ${forms}`);
  }

  async function answer(texts: string[], flags: Flags, pdp: Pdp, names: BoardNames): Promise<void> {
    const parsed = await Promise.all(texts.map((text, i) => parse(text, i, names)));
    const asked = parsed.map((one) => one.asked);
    const viewer = await viewerFrom(flags, names);
    const { results, viewerId } = await question.ask(pdp, viewer, asked);
    process.exitCode = results.every((result) => result.allowed) ? EXIT.yes : EXIT.no;
    if (flags.json) {
      printJson({ viewerId, results: results.map((result, i) => ({ ...asked[i], ...result })) });
      return;
    }
    if ('visitor' in viewer) print(`viewer: ${identitySentence(await pdp.identify(viewer), viewer.visitor)}`);
    parsed.forEach(({ word, asked: { id } }, i) => print(`${word} ${id}: ${question.sentence(results[i] as Result)}`));
  }

  const command = program
    .command(name)
    .description(question.description)
    .argument(`<${noun}...>`, forms)
    .addHelpText('after', help);

  addSourceFlags(addViewerFlags(command)).action((texts: string[], flags: Flags) => {
    return withSource(flags, (pdp, names) => answer(texts, flags, pdp, names));
  });
}
