import { type JSONPath, printParseErrorCode, visit } from 'jsonc-parser';
import type { ZodType } from 'zod';
import { invalid } from '../../support/errors';
import { printable, quote } from '../../support/quote';
import { readTextFile } from '../../support/text-file';
import { FileBoard } from './file-board';
import { FORMAT_VERSION } from './fields';
import { FileProblem, boardFile, header } from './format';
import { FILE_LIMITS, heapRoom, outOfHeap } from './size-limits';

/** In the heap, while a file is parsed and checked. An object or a list weighs as much as several plain values. */
const [BYTES_OF_VALUE, VALUES_OF_OBJECT] = [40, 4];

/** A broken file is reported as FILE:LINE:COLUMN. */
export function readBoardFile(path: string, bytes: Buffer, tablePrefix?: string): FileBoard {
  const text = readTextFile(path, 'the board file', bytes);
  checkSyntax(path, text);
  try {
    const json: unknown = JSON.parse(text);
    const { version } = parseWith(header, json);
    if (version > FORMAT_VERSION.latest) {
      throw new FileProblem(
        ['version'],
        `this release reads up to version ${FORMAT_VERSION.latest}; upgrade phpbb-pdp`,
      );
    }
    return new FileBoard(parseWith(boardFile, json), tablePrefix);
  } catch (error) {
    if (!(error instanceof FileProblem)) throw error;
    throw invalid(`${path}:${placeOf(text, error.path)}: ${describePath(error.path)}: ${printable(error.message)}`);
  }
}

/** Stricter than JSON.parse, which gives no line and lets a repeated key hide the first one. */
function checkSyntax(path: string, text: string): void {
  const fail = (line: number, column: number, problem: string): never => {
    throw invalid(`${path}:${line + 1}:${column + 1}: ${problem}`);
  };
  /** The keys of each object or list that is open. */
  const open: Set<string>[] = [];
  const fitting = heapRoom() / BYTES_OF_VALUE;
  let values = 0;
  function count(line: number, column: number, weight = 1): void {
    values += weight;
    if (values > FILE_LIMITS.values)
      fail(line, column, `the file has more values than the limit of ${FILE_LIMITS.values}`);
    if (values > fitting) fail(line, column, outOfHeap('the file has more values'));
  }
  function begin(_offset: number, _length: number, line: number, column: number): void {
    if (open.push(new Set()) > FILE_LIMITS.depth)
      fail(line, column, `this is nested deeper than the limit of ${FILE_LIMITS.depth}`);
    count(line, column, VALUES_OF_OBJECT);
  }
  visit(
    text,
    {
      onObjectBegin: begin,
      onArrayBegin: begin,
      onObjectEnd: () => void open.pop(),
      onArrayEnd: () => void open.pop(),
      onLiteralValue: (_value, _offset, _length, line, column) => count(line, column),
      onObjectProperty(key, _offset, _length, line, column) {
        const keys = open.at(-1) ?? new Set();
        if (keys.has(key)) fail(line, column, `the key ${quote(key)} appears twice`);
        if (keys.add(key).size > FILE_LIMITS.keysOfObject) {
          fail(line, column, `this object has more keys than the limit of ${FILE_LIMITS.keysOfObject}`);
        }
      },
      onError(code, _offset, _length, line, column) {
        const words = printParseErrorCode(code).replace(/\B[A-Z]/g, ' $&');
        fail(line, column, `this is not valid JSON: ${words.toLowerCase()}`);
      },
    },
    { disallowComments: true },
  );
}

function parseWith<Output>(schema: ZodType<Output>, json: unknown): Output {
  const result = schema.safeParse(json);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const path = (issue?.path ?? []).filter((part) => typeof part !== 'symbol');
  throw new FileProblem(path, issue?.message ?? 'this is not a board file');
}

/** LINE:COLUMN of the value at a path, or of its nearest parent that exists. */
function placeOf(text: string, path: FileProblem['path']): string {
  let place = '1:1';
  const onValue = (_offset: number, _length: number, line: number, column: number, pathOf: () => JSONPath): void => {
    if (pathOf().every((part, i) => part === path[i])) place = `${line + 1}:${column + 1}`;
  };
  visit(text, {
    onObjectBegin: onValue,
    onArrayBegin: onValue,
    onLiteralValue: (_value, ...position) => onValue(...position),
  });
  return place;
}

function describePath(path: FileProblem['path']): string {
  const text = path.map((part) => (typeof part === 'number' ? `[${part}]` : `.${part}`)).join('');
  return printable(text.slice(1)) || 'the file';
}
