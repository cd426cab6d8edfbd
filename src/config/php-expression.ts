import { type PhpNode, calledFunction, nameOf } from './php-syntax';

/** A value that only running PHP could tell. */
export const UNKNOWN = Symbol('unknown');

export type Scalar = string | number | boolean | null;
export type Value = Scalar | typeof UNKNOWN;

export interface Scope {
  variable(name: string): Value;
  constant(name: string): Value | undefined;
  environment(name: string): string | undefined;
}

export function isTruthy(value: Scalar): boolean {
  return Boolean(value) && value !== '0';
}

export function toText(value: Scalar): string {
  if (value === true) return '1';
  return value === false || value === null ? '' : String(value);
}

function known(value: Value, next: (value: Scalar) => Value): Value {
  return value === UNKNOWN ? UNKNOWN : next(value);
}

export function concatenate(parts: readonly Value[]): Value {
  return parts.every((part) => part !== UNKNOWN) ? parts.map(toText).join('') : UNKNOWN;
}

const toInteger = (value: Scalar): number => Number.parseInt(toText(value), 10) || 0;

/** Works out an expression from literals, variables and the environment. Nothing is executed. */
export function evaluate(node: PhpNode | null | undefined, scope: Scope): Value {
  const valueOf = (child: PhpNode | null | undefined): Value => evaluate(child, scope);
  switch (node?.kind) {
    case 'string':
    case 'nowdoc':
    case 'boolean':
      return node.value as string | boolean;
    case 'number':
      // A leading zero means octal or hexadecimal, and long numbers lose digits.
      return /^(0|[1-9]\d{0,14})$/.test(String(node.value)) ? Number(node.value) : UNKNOWN;
    case 'nullkeyword':
      return null;
    case 'encapsed':
      return node.type === 'shell'
        ? UNKNOWN
        : concatenate((node.value as PhpNode[]).map((part) => valueOf(part.expression)));
    case 'variable':
      return typeof node.name === 'string' ? scope.variable(node.name) : UNKNOWN;
    case 'name':
      return scope.constant(nameOf(node) ?? '') ?? UNKNOWN;
    case 'silent':
      return valueOf(node.expr);
    case 'cast':
      return known(valueOf(node.expr), (value) => cast(node.type, value));
    case 'unary':
      return node.type === '!' ? known(valueOf(node.what), (value) => !isTruthy(value)) : UNKNOWN;
    case 'isset':
      return node.variables?.length === 1 ? known(valueOf(node.variables[0]), (value) => value !== null) : UNKNOWN;
    case 'empty':
      return known(valueOf(node.expression), (value) => !isTruthy(value));
    case 'retif':
      return known(valueOf(node.test), (test) => {
        if (!isTruthy(test)) return valueOf(node.falseExpr);
        return node.trueExpr ? valueOf(node.trueExpr) : test;
      });
    case 'bin':
      return known(valueOf(node.left), (left) => binary(node.type, left, () => valueOf(node.right)));
    case 'offsetlookup':
      return lookUp(node, scope);
    case 'call':
      return call(node, scope);
    default:
      return UNKNOWN;
  }
}

function cast(type: string | undefined, value: Scalar): Value {
  if (type === 'string') return toText(value);
  return type === 'int' ? toInteger(value) : UNKNOWN;
}

export function binary(operator: string | undefined, left: Scalar, right: () => Value): Value {
  switch (operator) {
    case '.':
      return concatenate([left, right()]);
    case '??':
      return left ?? right();
    case '&&':
    case 'and':
      return isTruthy(left) && known(right(), isTruthy);
    case '||':
    case 'or':
      return isTruthy(left) || known(right(), isTruthy);
    case '===':
    case '!==':
      return known(right(), (other) => (left === other) === (operator === '==='));
    case '==':
    case '!=':
      return known(right(), (other) => known(looselyEqual(left, other), (equal) => equal === (operator === '==')));
    default:
      return UNKNOWN;
  }
}

function looselyEqual(left: Scalar, right: Scalar): Value {
  if (typeof left === 'boolean' || typeof right === 'boolean') return isTruthy(left) === isTruthy(right);
  if (toText(left) === toText(right)) return true;
  // PHP compares numeric text as numbers, by rules that changed in PHP 8.
  const isWord = (value: Scalar): boolean => typeof value === 'string' && !/^\s*[-+.\d]/.test(value);
  return (isWord(left) || isWord(right)) && typeof left !== 'number' && typeof right !== 'number' ? false : UNKNOWN;
}

function lookUp({ what, offset }: PhpNode, scope: Scope): Value {
  const array = what?.kind === 'variable' ? nameOf(what) : undefined;
  const key = offset?.kind === 'identifier' ? (nameOf(offset) ?? UNKNOWN) : evaluate(offset, scope);
  if (key === UNKNOWN || (array !== '_ENV' && array !== '_SERVER')) return UNKNOWN;
  // $_SERVER also holds what a web server would put there.
  return scope.environment(toText(key)) ?? (array === '_ENV' ? null : UNKNOWN);
}

function call(node: PhpNode, scope: Scope): Value {
  if (node.arguments?.length !== 1) return UNKNOWN;
  return known(evaluate(node.arguments[0], scope), (argument) => {
    const text = toText(argument);
    switch (calledFunction(node)) {
      case 'getenv':
        return scope.environment(text) ?? false;
      case 'defined':
        return (scope.constant(text) ?? UNKNOWN) === UNKNOWN ? UNKNOWN : true;
      case 'intval':
        return toInteger(argument);
      case 'trim':
        return text.trim();
      default:
        return UNKNOWN;
    }
  });
}
