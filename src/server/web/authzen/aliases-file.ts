import { type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import { invalid } from '../../../support/errors';
import { quote } from '../../../support/quote';
import { readTextFile } from '../../../support/text-file';
import { VERB_NAMES } from './verbs';
import { TYPES, VIEW, Vocabulary, isActionName } from './vocabulary';

const EXAMPLE = '{"types": {"record": "forum"}, "actions": {"read": "f_read"}}';

/** A broken file is reported as FILE:LINE. */
export function readAliasesFile(path: string): Vocabulary {
  const text = readTextFile(path, 'the --authzen-aliases file');
  const problemAt = ({ offset }: { offset: number }, problem: string) =>
    invalid(`${path}:${text.slice(0, offset).split(/\r\n|\r|\n/).length}: ${problem}`);

  function membersOf(node: Node | undefined): Map<string, Node> {
    const members = new Map<string, Node>();
    if (node && node.type !== 'object') throw problemAt(node, `this must be an object, as in ${EXAMPLE}`);
    for (const member of node?.children ?? []) {
      const [key, value] = member.children as [Node, Node];
      const word = key.value as string;
      if (members.has(word)) throw problemAt(key, `the key ${quote(word)} appears twice`);
      members.set(word, value);
    }
    return members;
  }

  function aliasesIn<Meaning>(node: Node | undefined, expected: string, read: (value: unknown) => Meaning | undefined) {
    const aliases = new Map<string, Meaning>();
    for (const [word, value] of membersOf(node)) {
      const meaning = read(value.value);
      if (meaning === undefined) throw problemAt(value, `${quote(word)} must stand for ${expected}`);
      aliases.set(word, meaning);
    }
    return aliases;
  }

  const errors: ParseError[] = [];
  const root = parseTree(text, errors);
  if (errors[0]) {
    const words = printParseErrorCode(errors[0].error).replace(/\B[A-Z]/g, ' $&');
    throw problemAt(errors[0], `this is not valid JSON: ${words.toLowerCase()}`);
  }
  const sections = membersOf(root);
  for (const [name, node] of sections) {
    if (name !== 'types' && name !== 'actions')
      throw problemAt(node, `${quote(name)} is neither "types" nor "actions"`);
  }
  return new Vocabulary(
    aliasesIn(sections.get('types'), `one of ${TYPES.join(', ')}`, (value) => TYPES.find((type) => type === value)),
    aliasesIn(
      sections.get('actions'),
      `"${VIEW}" or an option, such as "f_read", or one of ${VERB_NAMES.join(', ')}`,
      (value) => (typeof value === 'string' && isActionName(value) && !/\s/.test(value) ? value : undefined),
    ),
  );
}
