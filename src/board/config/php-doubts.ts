import { ENVIRONMENTS, type PhpState } from './php-state';
import { quotedText } from './php-strings';
import { type PhpNode, calledFunction, hasOwnScope, nameOf, nodesWithin } from './php-syntax';

/** PHP's functions that take nothing by reference, call nothing back, and leave the environment alone. */
const HARMLESS_FUNCTIONS = new Set(
  `array_key_exists array_keys array_merge base64_decode basename boolval constant count date date_default_timezone_set
   defined dirname error_log error_reporting explode extension_loaded file file_exists file_get_contents filter_var
   function_exists getcwd getenv gethostbyname gethostname header http_response_code implode in_array ini_get ini_set
   intval ip2long is_array is_dir is_file is_numeric is_readable is_string json_decode ltrim mb_internal_encoding
   md5 microtime parse_ini_file parse_url php_sapi_name php_uname rawurldecode realpath rtrim set_time_limit setlocale
   sha1 sprintf str_contains str_ends_with str_starts_with strcasecmp stripos strlen strpos strstr strtolower strtoupper
   strval substr time trim umask urldecode version_compare`.split(/\s+/),
);
/** These are harmless too, up to the argument that they take by reference. */
const HARMLESS_UP_TO = new Map(Object.entries({ preg_match: 2, preg_replace: 4, str_replace: 3 }));
/** PHP's functions that can set any variable of their caller. */
const VARIABLE_SETTERS = new Set(['extract', 'parse_str', 'mb_parse_str', 'assert', 'import_request_variables']);

const isGlobals = (node: PhpNode): boolean => node.kind === 'variable' && node.name === 'GLOBALS';
const isByReference = (node: PhpNode): boolean => node.byref === true || node.byRef === true;
const literalOf = (node: PhpNode | undefined): string | undefined =>
  node?.kind === 'string' ? quotedText(node) : undefined;

/** Makes unknown whatever some code might change, so that a stale value never picks the database. */
export class Doubts {
  /** The names that the file gives to functions of its own, which in a namespace may be those of PHP's. */
  private readonly ownFunctions = new Set<string | undefined>();
  /** Whether a function or class in the file could change the file's variables, then or at any later time. */
  private hasMeddlers = false;
  private hasIncluded = false;

  constructor(
    program: PhpNode,
    private readonly state: PhpState,
  ) {
    for (const node of nodesWithin(program, 'all')) {
      if (node.kind === 'function') this.ownFunctions.add(nameOf(node.name as PhpNode)?.toLowerCase());
      if (hasOwnScope(node)) this.hasMeddlers ||= [...nodesWithin(node, 'all')].some(reachesOutside);
    }
  }

  /** The name of the function that a node calls, if that is one of PHP's or at least none of the file's. */
  builtInCalledBy(node: PhpNode): string | undefined {
    const name = calledFunction(node);
    return this.ownFunctions.has(name) ? undefined : name;
  }

  /** For code that may run in part, or many times, or not at all. */
  castOn(code: unknown): void {
    for (const node of nodesWithin(code)) this.castOnOne(node);
  }

  private castOnOne(node: PhpNode): void {
    const { variables } = this.state;
    const { line } = node.loc.start;
    if (isByReference(node)) this.doubt(node, 'lose');
    if (isGlobals(node)) this.loseEverything(line);

    switch (node.kind) {
      case 'assign':
        // In `[&$a] = $b`, the right side becomes a reference too.
        if ([...nodesWithin(node.left)].some(isByReference)) this.doubt(node.right, 'lose');
        this.doubt(node.left, 'forget');
        break;
      case 'pre':
      case 'post':
        this.doubt(node.what, 'forget');
        break;
      case 'unset':
        this.doubt(node.variables, 'forget');
        break;
      case 'catch':
        this.doubt(node.variable, 'forget');
        break;
      case 'foreach':
        if ([...nodesWithin(node.value)].some(isByReference)) this.doubt(node.source, 'lose');
        this.doubt([node.key, node.value], 'forget');
        break;
      case 'assignref':
      case 'global':
      case 'static':
        this.doubt(node, 'lose');
        break;
      case 'closure':
        this.doubt(node.uses?.filter(isByReference), 'lose');
        break;
      case 'goto':
        this.loseEverything(line);
        break;
      case 'usegroup':
        // `use function putenv as f` would disguise any call.
        if ([...nodesWithin(node)].some(({ type }) => type)) this.loseEverything(line);
        break;
      case 'include':
      case 'eval':
        this.hasIncluded = true;
        this.doubtForeignCode(node);
        break;
      case 'new':
        this.doubtForeignCode(node);
        break;
      case 'call':
        if (VARIABLE_SETTERS.has(calledFunction(node) ?? '')) variables.forget(line);
        this.doubtCall(node);
        break;
    }
  }

  private doubtCall(call: PhpNode): void {
    const { constants, environments } = this.state;
    const { line } = call.loc.start;
    const name = this.builtInCalledBy(call);
    if (name === 'putenv') {
      environments.getenv.forget(line, literalOf(call.arguments?.[0])?.split(/[=\0]/)[0]);
    } else if (name === 'define') {
      const constant = call.arguments?.length === 2 ? literalOf(call.arguments[0]) : undefined;
      if (constant === undefined) constants.forgetUnlisted(line);
      else if (!constants.get(constant)) constants.forget(line, constant);
    } else if (!isHarmless(name, call.arguments)) {
      this.doubtForeignCode(call);
    }
  }

  private doubtForeignCode(node: PhpNode): void {
    const { variables, constants, environments } = this.state;
    const { line } = node.loc.start;
    // It may load a .env file, and may take any argument by reference.
    for (const table of Object.values(environments)) table.lose(line);
    constants.forgetUnlisted(line);
    this.doubt(node.arguments, 'forget');

    if (this.hasMeddlers) variables.lose(line);
    else if (this.hasIncluded || calledFunction(node) === undefined) variables.forget(line);
  }

  /** Every variable that the code names. Of `$_ENV['KEY']`, only that key. */
  private doubt(code: unknown, how: 'forget' | 'lose'): void {
    const keys = new Map<PhpNode | undefined, string | undefined>();
    for (const node of nodesWithin(code)) {
      if (node.kind === 'offsetlookup') keys.set(node.what, literalOf(node.offset));
      if (node.kind !== 'variable') continue;
      const [name, { line }] = [nameOf(node), node.loc.start];
      const environment = ENVIRONMENTS.find((each) => each.startsWith('_') && each === name);
      if (environment) this.state.environments[environment][how](line, keys.get(node));
      else if (name === undefined) this.loseEverything(line);
      else this.state.variables[how](line, name);
    }
  }

  private loseEverything(line: number): void {
    const { variables, environments } = this.state;
    for (const table of [variables, ...Object.values(environments)]) table.lose(line);
  }
}

function isHarmless(name = '', args: readonly PhpNode[] = []): boolean {
  const arePlain = args.every(({ kind }) => kind !== 'namedargument' && kind !== 'variadic');
  return HARMLESS_FUNCTIONS.has(name) || (arePlain && args.length <= (HARMLESS_UP_TO.get(name) ?? -1));
}

/** Whether a node inside a function could get at the variables of the file. */
function reachesOutside(node: PhpNode): boolean {
  return ['global', 'include', 'eval'].includes(node.kind) || isGlobals(node) || isByReference(node);
}
