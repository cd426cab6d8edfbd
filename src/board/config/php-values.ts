import { isUtf8 } from 'node:buffer';

/** A value that only running PHP could tell. */
export const UNKNOWN = Symbol('unknown');

/** A string has a character for each byte, as in PHP. */
export type Scalar = string | number | boolean | null;
export type Value = Scalar | typeof UNKNOWN;

export function toBytes(text: string): string {
  return Buffer.from(text).toString('latin1');
}

/** Undefined unless the bytes are UTF-8. */
export function fromBytes(bytes: string): string | undefined {
  const buffer = Buffer.from(bytes, 'latin1');
  return isUtf8(buffer) ? buffer.toString() : undefined;
}

export function known(value: Value, next: (value: Scalar) => Value): Value {
  return value === UNKNOWN ? UNKNOWN : next(value);
}

export function isTruthy(value: Scalar): boolean {
  return Boolean(value) && value !== '0';
}

export function toText(value: Scalar): string {
  if (value === true) return '1';
  return value === false || value === null ? '' : String(value);
}

// PHP's rules for signs, fractions, exponents and long numbers in text have changed between versions.
const mayBeNumeric = (text: string): boolean => /^\s*[-+.\d]/.test(text);

export function toInteger(value: Scalar): Value {
  const text = toText(value);
  const [digits] = /^[ \t\n\r]*\d{1,15}(?![\d.e])/i.exec(text) ?? [];
  if (digits !== undefined) return Number(digits);
  return mayBeNumeric(text) ? UNKNOWN : 0;
}

export function trim(value: Scalar): string {
  return toText(value).replace(/^[ \t\n\r\v\0]+|[ \t\n\r\v\0]+$/g, '');
}

export function cast(type: string, value: Scalar): Value {
  if (type === 'string') return toText(value);
  if (type === 'bool') return isTruthy(value);
  return type === 'int' ? toInteger(value) : UNKNOWN;
}

/** The operators that always work out both their sides. */
export function operate(operator: string, left: Scalar, right: Scalar): Value {
  switch (operator) {
    case '.':
      return toText(left) + toText(right);
    case '===':
    case '!==':
      return (left === right) === (operator === '===');
    case '==':
    case '!=':
      return known(looselyEqual(left, right), (equal) => equal === (operator === '=='));
    default:
      return UNKNOWN;
  }
}

function looselyEqual(left: Scalar, right: Scalar): Value {
  if (typeof left === 'boolean' || typeof right === 'boolean') return isTruthy(left) === isTruthy(right);
  if (toText(left) === toText(right)) return true;
  const isWord = (value: Scalar): boolean => typeof value === 'string' && !mayBeNumeric(value);
  return (isWord(left) || isWord(right)) && typeof left !== 'number' && typeof right !== 'number' ? false : UNKNOWN;
}
