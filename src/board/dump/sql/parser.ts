import { quote } from '../../../support/quote';
import { type DeclaredColumn, DumpedTable, LOAD_IT, type RowReader, type WantedColumns } from './dumped-table';
import { Ending } from './ending';
import { OUT_OF_BYTES, Scanner } from './scanner';
import { type Decoder, decodeUnnamed, decoderFor, readLiteral, skipToNextInList } from './values';

/** The longest text that phpBB can store has 16 MB, and takes twice that when escaped or in hexadecimal. */
const MAX_ROW_MB = 40;

const words = (list: string) => new Set(list.split(/\s+/));
/** Those after DELIMITER change no row, and are skipped. Any other statement is refused, lest it hide a row. */
const VERBS = words(
  `INSERT REPLACE CREATE DROP TRUNCATE DELETE UPDATE LOCK ALTER USE SET DELIMITER
   UNLOCK START BEGIN COMMIT FLUSH CHANGE STOP RESET GRANT ANALYZE SELECT DO PREPARE EXECUTE DEALLOCATE INSTALL`,
);
const CREATED = words('TABLE VIEW TRIGGER PROCEDURE FUNCTION EVENT');
const BEFORE_TABLE_NAME = words('LOW_PRIORITY HIGH_PRIORITY DELAYED IGNORE INTO FROM TABLE TABLES IF NOT EXISTS');
const NOT_A_COLUMN = words('PRIMARY UNIQUE KEY INDEX FULLTEXT SPATIAL CONSTRAINT FOREIGN CHECK PERIOD');
/** phpMyAdmin leaves a table's rows out, and says so in a comment in the user's language. */
const UNREAD_TABLE = /^-- .* [^ .]+\.(\w+): #\d{4} /;
/** As in MySQL, only a line feed ends a comment, so this one hides what was meant to follow it. */
const COMMENT_OVER_LINES = /^(#|--).*\r[^\r\n]/;

/** With 2>&1, a dump has what its tool said. The prompt need not end its line. */
const PROMPT = Buffer.from('Enter password:');
const FROM_TOOL = /^\S*(mysqldump|mariadb-dump)(\.exe)?: /;
const HARMLESS = [
  /^\[?Warning\]?:? /i,
  /^In order to ensure a consistent /,
  /^Error: .* when trying to dump tablespaces/,
];

const UNNAMED_CHARACTER_SET =
  'this text is neither UTF-8 nor Latin-1, and the dump does not name its character set; add a first line such as "SET NAMES cp1251;"';

/** Something wrong with a dump. */
export class DumpProblem extends Error {
  constructor(
    message: string,
    readonly line?: number,
  ) {
    super(message);
  }
}

export const cutShort = (evidence: string): string =>
  `the dump was cut short: ${evidence}; download it again, or make a new one`;

/** Takes the wanted columns out of a dump, a row or a short statement at a time. It runs nothing. */
export class DumpParser {
  /** Those that have wanted columns. */
  readonly tables = new Map<string, DumpedTable>();
  readonly ending = new Ending();
  /** The last to be created, emptied or filled. */
  lastWritten: DumpedTable | undefined;
  private readonly scanner = new Scanner();
  private database = '';
  private decode: Decoder = (bytes) => decodeUnnamed(bytes) ?? this.fail(UNNAMED_CHARACTER_SET);
  private hasBegun = false;
  private isInRows = false;
  /** A dump may repeat the same long start for each row. */
  private lastInsert: { readonly start: Buffer; readonly readRow: RowReader | undefined } | undefined;
  private retryAt = 0;

  constructor(private readonly wantedOf: (table: string) => WantedColumns) {}

  write(chunk: Uint8Array): void {
    const { scanner } = this;
    scanner.append(chunk);
    if (scanner.pending < this.retryAt) return;
    this.readAvailable();
    const limit = MAX_ROW_MB * 2 ** 20;
    if (scanner.pending > limit) {
      this.fail(
        `a value, row or statement is longer than ${MAX_ROW_MB} MB, which none of phpBB's is; dump only the board's tables`,
      );
    }
    // A long row is not read again for each chunk of it.
    this.retryAt = Math.min(2 * scanner.pending, limit);
  }

  end(): void {
    this.scanner.append(Buffer.from('\n'));
    this.readAvailable();
    if (this.scanner.pending > 0 || this.isInRows) this.fail(cutShort('it ends inside a statement'));
    if (this.ending.isMissing) this.fail(cutShort('it lacks the lines with which its tool ends a dump'));
  }

  private fail(message: string): never {
    throw new DumpProblem(message, this.scanner.line);
  }

  /** A step that runs out of bytes is taken again, so it does nothing before its last token that is wrong to do twice. */
  private readAvailable(): void {
    try {
      while (this.scanner.mark()) {
        if (this.isInRows) this.readRow();
        else if (this.lastInsert && this.scanner.skip(this.lastInsert.start)) this.isInRows = true;
        else this.readCommentOrStatement();
      }
    } catch (error) {
      if (error !== OUT_OF_BYTES) throw error;
    }
  }

  private readRow(): void {
    const { scanner } = this;
    const damaged = (): never => this.fail('this INSERT is damaged; make a new dump');
    scanner.next();
    if (!scanner.is('(')) damaged();
    const store = (this.lastInsert?.readRow ?? skipRow)(scanner);
    if (!scanner.is(')')) damaged();
    // Adminer can add ON DUPLICATE KEY UPDATE.
    if (scanner.nextWord() === 'ON') this.skipStatement();
    if (scanner.kind !== 'end' && !scanner.is(',')) damaged();
    this.isInRows = scanner.kind !== 'end';
    store?.();
  }

  private readCommentOrStatement(): void {
    this.lastInsert = undefined;
    if (this.scanner.pending >= PROMPT.length && this.scanner.skip(PROMPT)) return;
    const comment = this.scanner.nextComment();
    if (comment !== undefined) this.noteComment(comment);
    else if (VERBS.has(this.scanner.nextWord())) this.readStatement(this.scanner.word());
    else if (this.scanner.kind !== 'end') this.readStrayLine();
  }

  private noteComment(comment: string): void {
    if (!this.hasBegun && COMMENT_OVER_LINES.test(comment))
      this.fail('its lines end in CR alone; save it with LF or CRLF line ends');
    this.ending.note(comment);
    const [, unread] = UNREAD_TABLE.exec(comment) ?? [];
    if (unread)
      this.tableNamed(this.database, unread).distrust(this.scanner, 'could not be read by the tool; dump it again');
  }

  private readStatement(verb: string): void {
    const { scanner } = this;
    switch (verb) {
      case 'INSERT':
      case 'REPLACE':
        this.readInsert();
        break;
      case 'CREATE':
        this.readCreate();
        break;
      case 'DROP':
      case 'TRUNCATE':
      case 'DELETE':
      case 'UPDATE':
        this.readChange(verb);
        break;
      case 'LOCK':
      case 'ALTER':
        this.readMention(verb);
        break;
      case 'USE':
        scanner.next();
        this.database = scanner.text();
        this.skipStatement();
        break;
      case 'SET':
        this.readSet();
        break;
      case 'DELIMITER':
        scanner.delimiter = Buffer.from(scanner.restOfLine() || ';');
        break;
      default:
        this.skipStatement();
    }
    this.hasBegun = true;
  }

  private readStrayLine(): void {
    this.scanner.restOfLine();
    const line = this.scanner.sinceMark().toString('latin1', 0, 400);
    const isFromTool = FROM_TOOL.test(line);
    if ((isFromTool && !this.hasBegun) || HARMLESS.some((start) => start.test(line.replace(FROM_TOOL, '')))) return;
    if (isFromTool) this.fail(cutShort('its tool reported an error here'));
    if (!this.hasBegun) this.fail('this is neither a board file nor an SQL dump from MySQL or MariaDB');
    this.fail('this is no statement that a dump has, so the file is damaged or was cut short; make a new dump');
  }

  private skipStatement(): void {
    while (this.scanner.kind !== 'end') this.scanner.next();
  }

  private readSet(): void {
    const tokens = ['SET'];
    while (this.scanner.next() !== 'end') if (tokens.length < 6) tokens.push(this.scanner.text().toUpperCase());
    this.ending.note(tokens.join(' '));
    if (tokens[1] !== 'NAMES') return;
    const name = tokens[2]?.toLowerCase() ?? '';
    this.decode =
      decoderFor(name) ?? this.fail(`the character set ${quote(name)} cannot be read; make the dump in utf8mb4`);
  }

  /** Leaves the scanner on the token after the name. */
  private readTable(): DumpedTable {
    const { scanner } = this;
    while (BEFORE_TABLE_NAME.has(scanner.nextWord()));
    const first = scanner.text();
    if (scanner.kind !== 'end') scanner.next();
    if (!scanner.is('.')) return this.tableNamed(this.database, first);
    scanner.next();
    const second = scanner.text();
    scanner.next();
    return this.tableNamed(first, second);
  }

  private tableNamed(database: string, name: string): DumpedTable {
    const key = `${database}.${name}`;
    const table = this.tables.get(key) ?? new DumpedTable(database, name, this.wantedOf(name));
    if (table.isWanted) this.tables.set(key, table);
    return table;
  }

  private noteWritten(table: DumpedTable): void {
    this.lastWritten = table;
    this.ending.noteRows();
  }

  /** In a dump without structure, these are all that shows an empty table. */
  private readMention(verb: string): void {
    const table = this.scanner.nextWord().startsWith('TABLE') ? this.readTable() : undefined;
    if (table && verb === 'LOCK') this.noteWritten(table);
    this.skipStatement();
  }

  private readChange(verb: string): void {
    if (verb !== 'DROP' || this.scanner.nextWord() === 'TABLE') {
      const table = this.readTable();
      this.noteWritten(table);
      if (verb === 'DROP' || verb === 'TRUNCATE') this.expectEmpty(table);
      else if (verb === 'UPDATE' || table.rows?.length)
        table.distrust(this.scanner, `is changed by ${verb}; ${LOAD_IT}`);
    }
    this.skipStatement();
  }

  private expectEmpty(table: DumpedTable): void {
    if (table.rows?.length) table.distrust(this.scanner, 'is in the file twice; keep each dump in a file of its own');
  }

  private readCreate(): void {
    const { scanner } = this;
    while (scanner.kind !== 'end' && !CREATED.has(scanner.nextWord()));
    if (scanner.word() === 'TABLE') this.readDefinition(this.readTable());
    if (scanner.word() === 'VIEW')
      this.readTable().distrust(scanner, 'is a view, whose rows no dump has; ask the database');
    this.skipStatement();
  }

  private readDefinition(table: DumpedTable): void {
    const { scanner } = this;
    if (!scanner.is('(')) table.distrust(scanner, `is made from another; ${LOAD_IT}`);
    const columns: DeclaredColumn[] = [];
    while (scanner.is('(') || scanner.is(',')) {
      if (!NOT_A_COLUMN.has(scanner.nextWord())) columns.push(readColumn(scanner));
      skipToNextInList(scanner);
    }
    while (scanner.kind !== 'end') {
      if (scanner.nextWord() !== 'AUTO_INCREMENT') continue;
      scanner.next();
      if (scanner.is('=') && scanner.next() === 'word') table.nextId = scanner.digits() ?? Infinity;
    }
    this.expectEmpty(table);
    table.declare(columns);
    this.noteWritten(table);
  }

  private readInsert(): void {
    const { scanner } = this;
    const table = this.readTable();
    let listed: string[] | undefined;
    while (scanner.is('(') || scanner.is(',')) {
      scanner.next();
      (listed ??= []).push(scanner.text().toLowerCase());
      scanner.next();
    }
    if (scanner.is(')')) scanner.next();
    if (scanner.word() !== 'VALUES') {
      table.distrust(scanner, `is filled without VALUES; ${LOAD_IT}`);
      this.skipStatement();
      return;
    }
    const readRow = table.isWanted ? table.rowReader(scanner, listed, this.decode) : undefined;
    this.lastInsert = { start: Buffer.from(scanner.sinceMark()), readRow };
    this.isInRows = true;
    this.noteWritten(table);
  }
}

function skipRow(scanner: Scanner): undefined {
  do {
    scanner.next();
    skipToNextInList(scanner);
  } while (scanner.is(','));
}

/** Reads as far as the default, or else to the end of the definition. */
function readColumn(scanner: Scanner): DeclaredColumn {
  const name = scanner.text().toLowerCase();
  const isBinary = /BINARY|BLOB/.test(scanner.nextWord());
  skipToNextInList(scanner, 'DEFAULT');
  if (scanner.word() !== 'DEFAULT') return { name, isBinary };
  scanner.next();
  const literal = readLiteral(scanner);
  // The scanner's bytes do not last.
  const byDefault = typeof literal === 'object' ? { ...literal, bytes: Buffer.from(literal.bytes) } : literal;
  return { name, isBinary, byDefault };
}
