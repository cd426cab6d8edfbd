import { type JSONPath, printParseErrorCode, visit } from 'jsonc-parser';
import type { ZodType } from 'zod';
import { invalid } from '../../support/errors';
import { printable, quote } from '../../support/quote';
import { readTextFile } from '../../support/text-file';
import { FileBoard } from './file-board';
import { FORMAT_VERSION } from './fields';
import { FileProblem, boardFile, header } from './format';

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
  const openObjects: string[][] = [];
  visit(
    text,
    {
      onObjectBegin: () => void openObjects.push([]),
      onObjectEnd: () => void openObjects.pop(),
      onObjectProperty(key, _offset, _length, line, column) {
        const keys = openObjects.at(-1);
        if (keys?.includes(key)) fail(line, column, `the key ${quote(key)} appears twice`);
        keys?.push(key);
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
