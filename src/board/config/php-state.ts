import { UNKNOWN, type Value, toBytes } from './php-values';

/** PHP's three copies of the environment. A change to one leaves the others as they were. */
export const ENVIRONMENTS = ['getenv', '_ENV', '_SERVER'] as const;
export type EnvironmentName = (typeof ENVIRONMENTS)[number];
/** The arrays that every function sees, and that bear on the settings. */
export const SUPERGLOBALS = ['GLOBALS', '_ENV', '_SERVER'];

/** What a web server adds to the environment for each request. */
const FROM_THE_REQUEST = new RegExp(
  '^(?:(?:HTTP|REDIRECT|REMOTE|REQUEST|SCRIPT|CONTEXT|CONTENT|PHP_AUTH|ORIG|FCGI)_.*' +
    '|SERVER_(?:NAME|ADDR|PORT|PROTOCOL|SOFTWARE|ADMIN|SIGNATURE)|DOCUMENT_(?:ROOT|URI)|PATH_(?:INFO|TRANSLATED)' +
    '|HTTPS|QUERY_STRING|PHP_SELF|GATEWAY_INTERFACE|AUTH_TYPE|argc|argv)$',
);
/** The variables that PHP and phpBB set before the file is loaded. */
const PRESET_VARIABLE = /^(?:_[A-Z]+|GLOBALS|this|argc|argv|phpbb_root_path|phpEx)$/;
const PRESET_CONSTANT = /^(?:PHP|E)_/;

export interface Assignment extends Clues {
  readonly value: Value;
  readonly line: number;
  /** The last unseen code that ran before it. */
  readonly after?: UnseenCode | undefined;
}

/** A call, a `new` or an include. It could change any value, but hardly ever does. */
interface UnseenCode {
  readonly line: number;
}

/** What helps to say why a value is of no use. */
interface Clues {
  /** The line that made something unknown which the value needs. */
  unclearLine?: number | undefined;
  /** An environment variable that the value asked for in vain. */
  unsetInEnvironment?: string | undefined;
}

/** Names with their values. Where nothing is known of a name, it has the line that is to blame. */
class Table {
  private readonly entries = new Map<string, Assignment>();
  private readonly lostNames = new Map<string, Assignment>();
  private allLost: Assignment | undefined;
  private unlisted: Assignment | undefined;

  get(name: string): Assignment | undefined {
    return this.allLost ?? this.lostNames.get(name) ?? this.entries.get(name) ?? this.unlisted;
  }

  set(name: string, assignment: Assignment): void {
    this.entries.set(name, assignment);
  }

  /** Unknown until it is assigned again. Without a name, everything is. */
  forget(line: number, name?: string): void {
    const unknown = { value: UNKNOWN, line } as const;
    if (name === undefined) {
      this.entries.clear();
      this.unlisted = unknown;
    } else {
      this.entries.set(name, unknown);
    }
  }

  /** What has a value keeps it. */
  forgetUnlisted(line: number): void {
    this.unlisted ??= { value: UNKNOWN, line };
  }

  /** Unknown for good, since it can now change without being named. Without a name, everything is. */
  lose(line: number, name?: string): void {
    if (name === undefined) this.allLost ??= { value: UNKNOWN, line };
    else this.lostNames.set(name, { value: UNKNOWN, line });
  }
}

/** What is known at one point of a PHP file. */
export class PhpState {
  readonly variables = new Table();
  readonly constants = new Table();
  readonly environments = { getenv: new Table(), _ENV: new Table(), _SERVER: new Table() };
  /** Gathered by the reads since it was last reset. */
  clues: Clues = {};
  /** The last that ran. */
  unseenCode: UnseenCode | undefined;
  /** Of the first unseen code that might have changed a value which was then used. */
  doubtfulLine: number | undefined;

  constructor(environment: NodeJS.ProcessEnv) {
    // phpBB defines this before it loads the file.
    this.constants.set('IN_PHPBB', { value: true, line: 0 });
    for (const [name, text] of Object.entries(environment)) {
      if (text === undefined) continue;
      // Node has already replaced any bytes that are not UTF-8.
      const value = text.includes('\uFFFD') ? UNKNOWN : toBytes(text);
      for (const table of Object.values(this.environments)) table.set(toBytes(name), { value, line: 0 });
    }
  }

  assignmentOf(name: string): Assignment | undefined {
    const entry = this.variables.get(name);
    this.noteUnseenSince(entry);
    return entry;
  }

  variable(name: string): Value {
    return PRESET_VARIABLE.test(name) ? UNKNOWN : this.read(this.assignmentOf(name));
  }

  /** Any constant that the file has not defined may be PHP's or phpBB's. */
  constant(name: string): Value {
    const entry = this.constants.get(name);
    // Unseen code cannot change a constant, but it can define it first.
    this.doubtfulLine ??= entry?.after?.line;
    return entry ? this.read(entry) : UNKNOWN;
  }

  /** The first definition stands. */
  define(name: string, assignment: Assignment): void {
    if (!this.constants.get(name) && !PRESET_CONSTANT.test(name)) this.constants.set(name, assignment);
  }

  /** Null if it is not set. */
  environment(which: EnvironmentName, name: string): Value {
    const entry = this.environments[which].get(name);
    if (!entry && FROM_THE_REQUEST.test(name)) return UNKNOWN;
    if (!entry) this.clues.unsetInEnvironment = name;
    this.noteUnseenSince(entry);
    return this.read(entry);
  }

  private noteUnseenSince(entry: Assignment | undefined): void {
    if (entry?.after !== this.unseenCode) this.doubtfulLine ??= this.unseenCode?.line;
  }

  private read(entry: Assignment | undefined): Value {
    if (!entry) return null;
    if (entry.value === UNKNOWN && entry.line > 0) this.clues.unclearLine ??= entry.unclearLine ?? entry.line;
    this.clues.unsetInEnvironment ??= entry.unsetInEnvironment;
    return entry.value;
  }
}
