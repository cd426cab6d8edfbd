import { Doubts } from './php-doubts';
import { type Assignment, PhpState, SUPERGLOBALS } from './php-state';
import { nowdocText, quotedText, templateOf } from './php-strings';
import { type PhpNode, isMisparsed, nameOf, nodesWithin } from './php-syntax';
import { UNKNOWN, type Value, cast, isTruthy, known, operate, toInteger, toText, trim } from './php-values';

type Code = PhpNode | null | undefined;

interface Place {
  read(): Value;
  write(assignment: Assignment): void;
}

/** The functions whose results and effects are worked out. */
const ARGUMENT_COUNTS = new Map(Object.entries({ getenv: 1, putenv: 1, define: 2, defined: 1, intval: 1, trim: 1 }));
const PLAIN_INTEGER = /^(0|[1-9]\d{0,14})$/;

/** What is known at the end of a PHP file, as far as that can be told without running it. */
export function readProgram(program: PhpNode, environment: NodeJS.ProcessEnv): PhpState {
  const state = new PhpState(environment);
  new Reader(state, new Doubts(program, state)).statement(program);
  return state;
}

/** Follows the code that it understands, in PHP's order. All other code goes to `Doubts`; none is skipped. */
class Reader {
  private flow: 'running' | 'ended' | 'perhaps-ended' = 'running';

  constructor(
    private readonly state: PhpState,
    private readonly doubts: Doubts,
  ) {}

  statement(node: Code): void {
    if (!node || this.flow === 'ended') return;
    this.state.clues = {};
    if (this.flow === 'perhaps-ended') {
      this.giveUpOn(node);
    } else if (node.kind === 'program' || node.kind === 'block' || node.kind === 'namespace') {
      this.block(node);
    } else if (node.kind === 'if') {
      const test = this.wholeExpression(node.test);
      if (test === UNKNOWN) this.giveUpOn([node.body, node.alternate]);
      else this.statement(isTruthy(test) ? node.body : node.alternate);
    } else if (node.kind === 'constantstatement') {
      for (const { name, value } of node.constants ?? []) {
        this.state.define(nameOf(name as PhpNode) ?? '', this.assignment(node, this.wholeExpression(value as PhpNode)));
      }
    } else if (node.kind === 'return' || node.kind === 'halt') {
      this.wholeExpression(node.expr);
      this.flow = 'ended';
    } else {
      this.wholeExpression(node.kind === 'expressionstatement' ? node.expression : node);
    }
  }

  private block(node: PhpNode): void {
    // In a namespace, one name can mean two constants.
    if (node.kind === 'namespace' && nameOf(node)) this.state.constants.forgetUnlisted(node.loc.start.line);
    for (const child of node.children ?? []) this.statement(child);
  }

  private wholeExpression(node: Code): Value {
    return isMisparsed(node) ? this.giveUpOn(node) : this.evaluate(node);
  }

  private evaluate(node: Code): Value {
    switch (node?.kind) {
      case 'string':
        return quotedText(node);
      case 'nowdoc':
        return nowdocText(node);
      case 'encapsed':
        return node.type === 'shell' ? this.giveUpOn(node) : this.interpolate(node);
      case 'boolean':
        return node.value as boolean;
      case 'number':
        // A leading zero means octal or hexadecimal, and long numbers lose digits.
        return PLAIN_INTEGER.test(String(node.value)) ? Number(node.value) : UNKNOWN;
      case 'nullkeyword':
        return null;
      case 'name':
        return this.state.constant(nameOf(node) ?? '');
      case 'variable':
      case 'offsetlookup': {
        const place = this.placeOf(node);
        return place ? place.read() : this.giveUpOn(node);
      }
      case 'assign':
        return this.assign(node);
      case 'silent':
        return this.evaluate(node.expr);
      case 'cast':
        return known(this.evaluate(node.expr), (value) => cast(node.type ?? '', value));
      case 'unary':
        return known(this.evaluate(node.what), (value) => (node.type === '!' ? !isTruthy(value) : UNKNOWN));
      case 'isset':
        if (node.variables?.length !== 1) return this.giveUpOn(node);
        return known(this.evaluate(node.variables[0]), (value) => value !== null);
      case 'empty':
        return known(this.evaluate(node.expression), (value) => !isTruthy(value));
      case 'retif':
        return this.choose(node);
      case 'bin':
        return this.binary(node);
      case 'call':
        return this.call(node);
      case 'exit':
      case 'throw':
        // phpBB would get no settings at all.
        this.state.variables.lose(node.loc.start.line);
        return UNKNOWN;
      default:
        return this.giveUpOn(node);
    }
  }

  private interpolate(node: PhpNode): Value {
    if (assigns(node)) return this.giveUpOn(node);
    const { texts, expressions } = templateOf(node);
    const values = expressions.map((expression) => this.evaluate(expression));
    if (!values.every((value) => value !== UNKNOWN)) return UNKNOWN;
    return texts.map((text, i) => text + toText(values[i] ?? '')).join('');
  }

  private choose(node: PhpNode): Value {
    // PHP 7 reads a chain without parentheses from the left, which few authors mean, and PHP 8 refuses it.
    const isChain = node.test?.kind === 'retif' && !node.test.parenthesizedExpression;
    if (isChain && (node.trueExpr ?? node.test.trueExpr)) return this.giveUpOn(node);

    const test = this.evaluate(node.test);
    if (test === UNKNOWN) return this.giveUpOn([node.trueExpr, node.falseExpr]);
    if (!isTruthy(test)) return this.evaluate(node.falseExpr);
    return node.trueExpr ? this.evaluate(node.trueExpr) : test;
  }

  private binary(node: PhpNode): Value {
    const left = this.evaluate(node.left);
    if (left === UNKNOWN) return this.giveUpOn(node.right);
    const right = (): Value => this.evaluate(node.right);
    switch (node.type?.toLowerCase()) {
      case '??':
        return left ?? right();
      case '&&':
      case 'and':
        return isTruthy(left) && known(right(), isTruthy);
      case '||':
      case 'or':
        return isTruthy(left) || known(right(), isTruthy);
      default:
        if (assigns(node.right)) return this.giveUpOn(node.right);
        return known(right(), (other) => operate(node.type ?? '', left, other));
    }
  }

  private assign(node: PhpNode): Value {
    const { left, right, operator = '=' } = node;
    const place = left?.kind === 'offsetlookup' && assigns(right) ? undefined : this.placeOf(left);
    if (!place) return this.giveUpOn(node);

    let value: Value;
    if (operator === '??=') {
      const before = place.read();
      if (before !== null && before !== UNKNOWN) return before;
      value = before === UNKNOWN ? this.giveUpOn(right) : this.evaluate(right);
    } else if (operator === '=') {
      value = this.evaluate(right);
    } else {
      const operand = this.evaluate(right);
      value = known(place.read(), (before) => known(operand, (other) => operate(operator.slice(0, -1), before, other)));
    }
    place.write(this.assignment(node, value));
    return value;
  }

  /** A plain variable, or one key of $_ENV or $_SERVER. */
  private placeOf(node: Code): Place | undefined {
    const { state } = this;
    const name = node?.kind === 'variable' ? nameOf(node) : undefined;
    if (name !== undefined && !SUPERGLOBALS.includes(name)) {
      return { read: () => state.variable(name), write: (assignment) => state.variables.set(name, assignment) };
    }

    const array = node?.kind === 'offsetlookup' && node.what?.kind === 'variable' ? nameOf(node.what) : undefined;
    if (array !== '_ENV' && array !== '_SERVER') return undefined;
    const key = node?.offset?.kind === 'identifier' ? nameOf(node.offset) : this.evaluate(node?.offset);
    if (typeof key !== 'string') return undefined;
    return {
      read: () => state.environment(array, key),
      write: (assignment) => state.environments[array].set(key, assignment),
    };
  }

  private call(node: PhpNode): Value {
    const name = this.doubts.builtInCalledBy(node) ?? '';
    if (ARGUMENT_COUNTS.get(name) !== node.arguments?.length || assigns(node)) return this.giveUpOn(node);
    const [first = UNKNOWN, second = UNKNOWN] = (node.arguments ?? []).map((argument) => this.evaluate(argument));
    // PHP's C library would end the text at a zero byte.
    if (first === UNKNOWN || (name.endsWith('env') && toText(first).includes('\0'))) return this.giveUpOn(node);

    const text = toText(first);
    switch (name) {
      case 'getenv':
        return text.includes('=') ? UNKNOWN : (this.state.environment('getenv', text) ?? false);
      case 'putenv': {
        const [variable = '', ...value] = text.split('=');
        this.state.environments.getenv.set(variable, this.assignment(node, value.length > 0 ? value.join('=') : null));
        return true;
      }
      case 'define':
        this.state.define(text, this.assignment(node, second));
        return UNKNOWN;
      case 'defined':
        return known(this.state.constant(text), () => true);
      case 'intval':
        return toInteger(first);
      default:
        return trim(first);
    }
  }

  private assignment(node: PhpNode, value: Value): Assignment {
    return { value, line: node.loc.start.line, after: this.state.unseenCode, ...this.state.clues };
  }

  private giveUpOn(code: unknown): typeof UNKNOWN {
    this.doubts.castOn(code);
    if ([...nodesWithin(code)].some(({ kind }) => kind === 'return')) this.flow = 'perhaps-ended';
    return UNKNOWN;
  }
}

/** PHP reads a variable only when it uses it, so an assignment among operands may change those before it. */
function assigns(code: Code): boolean {
  return [...nodesWithin(code)].some(({ kind }) => kind === 'assign');
}
