import { ENVIRONMENTS, type PhpState, SUPERGLOBALS } from './php-state';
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
/** PHP's functions that set their arguments from this one on, and are otherwise harmless. */
const FIRST_REFERENCE = new Map(
  Object.entries({
    settype: 0,
    parse_str: 1,
    preg_match: 2,
    preg_match_all: 2,
    sscanf: 2,
    str_replace: 3,
    preg_replace: 4,
  }),
);
/** PHP's functions that change the environment or the constants. */
const SETTERS = ['putenv', 'define'];

const isByReference = (node: PhpNode): boolean => node.byref === true || node.byRef === true;
const literalOf = (node: PhpNode | undefined): string | undefined =>
  node?.kind === 'string' ? quotedText(node) : undefined;

/**
 * Makes unknown whatever the file's own code might change, so that a stale value never picks the database.
 * Code that is not in the file is only noted, for a warning.
 */
export class Doubts {
  /** The names that the file gives to functions of its own, which in a namespace may be those of PHP's. */
  private readonly ownFunctions = new Set<string | undefined>();
  /** The code in the file's functions and classes that reaches outside them. Any call might run it. */
  private readonly sideEffects: PhpNode[];
  private readonly takesReferences: boolean;

  constructor(
    program: PhpNode,
    private readonly state: PhpState,
  ) {
    const inner = [...nodesWithin(program)].filter(hasOwnScope).flatMap((scope) => [...nodesWithin(scope, 'all')]);
    for (const node of inner) {
      if (node.kind === 'function') this.ownFunctions.add(nameOf(node.name as PhpNode)?.toLowerCase());
    }
    const globals = [...nodesWithin(inner.filter(({ kind }) => kind === 'global'))].flatMap(
      (node) => nameOf(node) ?? [],
    );
    this.sideEffects = inner.filter((node) => reachesOutside(node, [...SUPERGLOBALS, ...globals]));
    this.takesReferences = inner.some((node) => node.kind === 'parameter' && isByReference(node));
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
    const { variables, environments } = this.state;
    const { line } = node.loc.start;
    if (isByReference(node)) this.doubt(node, 'lose');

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
      case 'global':
        this.doubt(node, 'forget');
        break;
      case 'assignref':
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
        // `use function putenv as trim` would disguise a call, and so would `use function Own\trim`.
        if (node.items?.some((item) => (node.type ?? item.type) && isDisguise(item))) this.loseEverything(line);
        break;
      case 'include':
      case 'eval':
        // Setting values is what it is for. It may load a .env file, too.
        variables.forget(line);
        for (const table of Object.values(environments)) table.forgetUnlisted(line);
        this.doubtForeignCode(node);
        break;
      case 'new':
        this.doubtForeignCode(node);
        break;
      case 'call':
        this.doubtCall(node);
        break;
    }
  }

  private doubtCall(call: PhpNode): void {
    const { variables, constants, environments } = this.state;
    const { line } = call.loc.start;
    const [name = '', args = []] = [this.builtInCalledBy(call), call.arguments];
    if (name === 'putenv') {
      environments.getenv.forget(line, literalOf(args[0])?.split(/[=\0]/)[0]);
    } else if (name === 'define') {
      const constant = args.length === 2 ? literalOf(args[0]) : undefined;
      if (constant === undefined) constants.forgetUnlisted(line);
      else if (!constants.get(constant)) constants.forget(line, constant);
    } else if (name === 'extract' || (name.endsWith('parse_str') && args.length === 1)) {
      variables.forget(line);
    } else if (FIRST_REFERENCE.has(name)) {
      const areInOrder = args.every(({ kind }) => kind !== 'namedargument' && kind !== 'variadic');
      this.doubt(args.slice(areInOrder ? FIRST_REFERENCE.get(name) : 0), 'forget');
    } else if (!HARMLESS_FUNCTIONS.has(name)) {
      this.doubtForeignCode(call);
    }
  }

  private doubtForeignCode(node: PhpNode): void {
    const { constants, environments } = this.state;
    const { line } = node.loc.start;
    this.state.unseenCode = { line };
    if (this.takesReferences && this.builtInCalledBy(node) === undefined) this.doubt(node.arguments, 'forget');

    for (const effect of [...this.sideEffects, ...(node.arguments ?? []).filter(namesSetter)]) {
      if (effect.kind === 'assign') {
        this.doubt(effect.left, 'lose');
      } else {
        for (const table of Object.values(environments)) table.lose(line);
        constants.forgetUnlisted(line);
      }
    }
  }

  /** Every variable that the code names. Of `$_ENV['KEY']` and `$GLOBALS['KEY']`, only that key. */
  private doubt(code: unknown, how: 'forget' | 'lose'): void {
    const keys = new Map<PhpNode | undefined, string | undefined>();
    for (const node of nodesWithin(code)) {
      if (node.kind === 'offsetlookup') keys.set(node.what, literalOf(node.offset));
      if (node.kind !== 'variable') continue;
      const { line } = node.loc.start;
      const name = nameOf(node) === 'GLOBALS' ? keys.get(node) : nameOf(node);
      const environment = ENVIRONMENTS.find((each) => each.startsWith('_') && each === name);
      if (environment)
        this.state.environments[environment][how](line, name === nameOf(node) ? keys.get(node) : undefined);
      else if (name === undefined) this.loseEverything(line);
      else this.state.variables[how](line, name);
    }
  }

  private loseEverything(line: number): void {
    const { variables, environments } = this.state;
    for (const table of [variables, ...Object.values(environments)]) table.lose(line);
  }
}

function isDisguise(imported: PhpNode): boolean {
  const name = nameOf(imported)?.replace(/.*\\/, '').toLowerCase() ?? '';
  return Boolean(imported.alias) || HARMLESS_FUNCTIONS.has(name) || FIRST_REFERENCE.has(name) || SETTERS.includes(name);
}

/** As in `array_map('putenv', $lines)`. */
function namesSetter(node: PhpNode): boolean {
  return SETTERS.includes(literalOf(node)?.toLowerCase() ?? '');
}

/** Whether a node inside a function changes what the file sees. */
function reachesOutside(node: PhpNode, sharedNames: readonly string[]): boolean {
  if (node.kind === 'assign') return sharedNames.includes(nameOf(node.left?.what ?? node.left) ?? '');
  return SETTERS.includes(calledFunction(node) ?? '') || namesSetter(node);
}
