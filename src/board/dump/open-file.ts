import { constants } from 'node:buffer';
import { invalid } from '../../support/errors';
import { printable } from '../../support/quote';
import { encodingOf } from '../../support/text-file';
import type { FileBoard } from '../file/file-board';
import { readBoardFile } from '../file/read-board-file';
import { FILE_LIMITS } from '../file/size-limits';
import { checkSize } from './check-size';
import { wantedOf } from './columns';
import { DumpBoard } from './dump-board';
import { findBoard } from './find-board';
import { DumpParser, DumpProblem } from './sql/parser';
import { type Contents, type Progress, textOf, withContents } from './unpack';

export interface FileOptions {
  /** Chooses among the boards of a dump, as PREFIX or DATABASE.PREFIX. */
  readonly tablePrefix?: string | undefined;
  /** Keeps the permissions that phpBB has cached, which only `verify` reads. */
  readonly withStored?: boolean | undefined;
  /** Keeps the members' e-mail addresses. */
  readonly shareEmail?: boolean | undefined;
  readonly progress?: Progress | undefined;
}

const LOOKS_LIKE_JSON = /^\s*([{[]|\/\/|$)/;

/** How their dumps begin. phpBB starts its comments with "#" for MySQL alone. */
const OTHER_DATABASES = {
  PostgreSQL: /^(PGDMP|-- PostgreSQL database|-- Adminer .* PostgreSQL |COPY .* FROM stdin;)/m,
  SQLite: /^(SQLite format 3|PRAGMA |-- Adminer .* SQLite )/m,
  'SQL Server': /^(GO\r?$|-- Adminer .* MS SQL )/m,
  'PostgreSQL, SQLite, SQL Server or Oracle': /^-- phpBB Backup Script/m,
};

/** Opens a board file or an SQL dump, whichever its content shows it to be. */
export function openFile(path: string, options: FileOptions = {}): Promise<FileBoard | DumpBoard> {
  return withContents<FileBoard | DumpBoard>(path, options.progress, async (contents, bytesRead) => {
    if (contents.head.length === 0) throw invalid(`${path} is empty; make the backup or the export again`);
    const start = new TextDecoder(encodingOf(contents.head)).decode(contents.head);
    if (LOOKS_LIKE_JSON.test(start))
      return readBoardFile(path, await readWhole(path, contents, bytesRead), options.tablePrefix);
    try {
      checkDialect(start);
      return await readDump(contents, options);
    } catch (error) {
      if (!(error instanceof DumpProblem)) throw error;
      throw invalid(`${path}${error.line === undefined ? '' : `:${error.line}`}: ${printable(error.message)}`);
    }
  });
}

async function readWhole(path: string, { chunks }: Contents, bytesRead: () => number): Promise<Buffer> {
  const parts: Buffer[] = [];
  let length = 0;
  for await (const chunk of chunks) {
    length += chunk.length;
    if (length > constants.MAX_STRING_LENGTH) throw invalid(`${path}: a board file can have at most 512 MB`);
    if (length > Math.max(FILE_LIMITS.freelyPackedBytes, FILE_LIMITS.packing * bytesRead())) {
      throw invalid(
        `${path} unpacks to more than the limit of ${FILE_LIMITS.packing} times its size, as no board file does`,
      );
    }
    parts.push(chunk);
  }
  return Buffer.concat(parts);
}

function checkDialect(start: string): void {
  const [database] = Object.entries(OTHER_DATABASES).find(([, signs]) => signs.test(start)) ?? [];
  if (database === undefined) return;
  throw new DumpProblem(
    `this is from ${database}, and only dumps from MySQL and MariaDB can be read; copy the board's tables into one of those, and dump that`,
  );
}

async function readDump(contents: Contents, options: FileOptions): Promise<DumpBoard> {
  const parser = new DumpParser((table) => wantedOf(table, options));
  for await (const chunk of textOf(contents)) {
    parser.write(chunk);
    checkSize(parser.tables.values());
  }
  parser.end();
  return new DumpBoard(findBoard(parser, options.tablePrefix));
}
