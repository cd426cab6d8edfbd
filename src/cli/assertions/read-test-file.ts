import {
  type Document,
  LineCounter,
  type Node,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  parseAllDocuments,
} from 'yaml';
import { didYouMean } from '../../rules/names/matching';
import { invalid } from '../../support/errors';
import { quote } from '../../support/quote';
import { readTextFile } from '../../support/text-file';

export const VERBS = ['may', 'may-not', 'only-they-may', 'nobody-may'] as const;
export type Verb = (typeof VERBS)[number];
const KEYS = ['name', 'users', 'groups', 'guests', 'forums', 'everywhere', ...VERBS];
const TRUE_WORDS = ['true', 'yes', 'on'];

export interface Place {
  readonly file: string;
  readonly line: number;
}

export interface Word extends Place {
  readonly text: string;
}

export interface Claim extends Place {
  readonly verb: Verb;
  readonly options: readonly Word[];
}

/** One item of a test file, with its names as they are written. */
export interface WrittenTest extends Place {
  readonly name: string;
  readonly users: readonly Word[];
  readonly groups: readonly Word[];
  readonly guests: boolean;
  readonly forums: readonly Word[];
  readonly everywhere: boolean;
  readonly claims: readonly Claim[];
}

export const problemAt = ({ file, line }: Place, problem: string) => invalid(`${file}:${line}: ${problem}`);

/** Whatever it does not understand is an error with its line: a slip must not make a test pass. */
export function readTestFile(file: string): WrittenTest[] {
  const text = readTextFile(file, 'the test file').replace(/\r\n?/g, '\n');
  const lineCounter = new LineCounter();
  const placeAt = (offset: number): Place => ({ file, line: lineCounter.linePos(offset).line });
  // With this schema every value is text, so a user called "no" or "1e3" stays that.
  const documents = parseAllDocuments(text, { schema: 'failsafe', lineCounter, prettyErrors: false });

  const tests = documents.flatMap((document) => {
    const [problem] = [...document.errors, ...document.warnings];
    if (problem) {
      const place = placeAt(problem.pos[0]);
      throw problemAt(place, `this is not valid YAML: ${invisibleFault(text, place.line) ?? problem.message}`);
    }
    return new Reader(document, placeAt).tests();
  });
  if (tests.length === 0) throw problemAt({ file, line: 1 }, 'there are no tests in this file');
  return tests;
}

/** What the parser's message would not name, and an editor does not show. */
function invisibleFault(text: string, line: number): string | undefined {
  const lines = text.split('\n').slice(line - 1, line + 1);
  if (lines.some((one) => /^ *\t/.test(one))) return 'indent with spaces, not tabs';
  return lines.some((one) => /(^ *|[-:])\u00A0/.test(one)) ? 'use plain spaces, not no-break ones' : undefined;
}

interface Field extends Place {
  readonly key: string;
  readonly value: unknown;
}

class Reader {
  constructor(
    private readonly document: Document,
    private readonly placeAt: (offset: number) => Place,
  ) {}

  tests(): WrittenTest[] {
    const { contents } = this.document;
    if (contents === null || (isScalar(contents) && contents.value === '')) return [];
    if (!isSeq(contents)) throw problemAt(this.placeOf(contents), 'expected a list of tests, each starting with "- "');
    return contents.items.map((item) => this.test(item));
  }

  private test(item: unknown): WrittenTest {
    const place = this.placeOf(item);
    const fields = this.fields(item);
    const claims = VERBS.flatMap((verb): Claim[] => {
      const field = fields.get(verb);
      return field ? [{ file: field.file, line: field.line, verb, options: this.words(field) }] : [];
    });
    const test = {
      ...place,
      name: this.text(fields.get('name')),
      users: this.words(fields.get('users')),
      groups: this.words(fields.get('groups')),
      guests: this.isOn(fields.get('guests')),
      forums: this.words(fields.get('forums')),
      everywhere: this.isOn(fields.get('everywhere')),
      claims: claims.sort((a, b) => a.line - b.line),
    };
    checkTest(test);
    return test;
  }

  private fields(item: unknown): Map<string, Field> {
    const map = this.resolve(item);
    if (!isMap(map)) throw problemAt(this.placeOf(item), 'expected a test, with keys such as "users:" and "may:"');
    const fields = new Map<string, Field>();
    for (const pair of map.items) {
      const [key, place] = [isScalar(pair.key) ? String(pair.key.value) : '', this.placeOf(pair.key)];
      if (!KEYS.includes(key)) {
        const hint = didYouMean(key, KEYS) || `; the keys are ${KEYS.join(', ')}`;
        throw problemAt(place, `there is no key ${quote(key)}${hint}`);
      }
      fields.set(key, { ...place, key, value: pair.value });
    }
    return fields;
  }

  /** One word, or a list of them. */
  private words(field: Field | undefined): Word[] {
    if (!field) return [];
    const value = this.resolve(field.value);
    const items = isSeq(value) ? value.items : [field.value];
    if (items.length === 0) throw problemAt(field, `${field.key} is empty`);
    return items.map((item) => {
      const place = isNode(item) ? this.placeOf(item) : field;
      return { file: place.file, line: place.line, text: this.text({ ...field, ...place, value: item }) };
    });
  }

  private text(field: Field | undefined): string {
    if (!field) return '';
    const value = this.resolve(field.value);
    if (isMap(value) || isSeq(value)) {
      throw problemAt(field, `${field.key} takes plain text here; put quotes round a name with ": " or "[" in it`);
    }
    const text = isScalar(value) ? String(value.value).trim() : '';
    if (text === '') throw problemAt(field, `${field.key} is empty`);
    return text;
  }

  /** "guests: false" could be read as "not guests" or as "guests may not", so it is refused. */
  private isOn(field: Field | undefined): boolean {
    if (!field) return false;
    if (TRUE_WORDS.includes(this.text(field).toLowerCase())) return true;
    throw problemAt(field, `${field.key} must be true, or be left out`);
  }

  private resolve(node: unknown): unknown {
    if (!isAlias(node)) return node;
    const target: Node | undefined = node.resolve(this.document);
    if (!target) throw problemAt(this.placeOf(node), `there is no anchor ${quote(node.source)} above this alias`);
    return target;
  }

  private placeOf(node: unknown): Place {
    return this.placeAt(isNode(node) ? (node.range?.[0] ?? 0) : 0);
  }
}

function checkTest(test: WrittenTest): void {
  if (test.claims.length === 0) throw problemAt(test, `this test claims nothing; give it one of ${VERBS.join(', ')}`);
  if (test.everywhere && test.forums.length > 0) throw problemAt(test, 'give forums or everywhere, not both');
  const hasSubjects = test.guests || test.users.length + test.groups.length > 0;
  for (const claim of test.claims) {
    if (hasSubjects === (claim.verb !== 'nobody-may')) continue;
    const problem = hasSubjects ? 'cannot go with' : 'needs';
    throw problemAt(claim, `${claim.verb} ${problem} users, groups or guests`);
  }
}
