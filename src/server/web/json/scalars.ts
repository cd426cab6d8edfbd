import { Enum, type Field } from 'protobufjs';

/** How a value that is not a message looks in protobuf's JSON mapping. */
export interface Scalar {
  readonly zero: unknown;
  /** Completes "must be". */
  readonly expected: string;
  readonly schema: object;
  /** Undefined if it is not such a value. */
  read(value: unknown): unknown;
}

const NUMBER_IN_TEXT = /^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i;

function numberIn(value: unknown): number | undefined {
  if (typeof value === 'number') return value;
  return typeof value === 'string' && NUMBER_IN_TEXT.test(value) ? Number(value) : undefined;
}

function integer(minimum: number, maximum: number): Scalar {
  return {
    zero: 0,
    expected: `a whole number from ${minimum} to ${maximum}`,
    schema: { type: 'integer', minimum, maximum },
    read(value) {
      const number = numberIn(value) ?? Number.NaN;
      // Adding zero turns -0 into 0.
      return Number.isInteger(number) && number >= minimum && number <= maximum ? number + 0 : undefined;
    },
  };
}

const SCALARS: Record<string, Scalar> = {
  uint32: integer(0, 2 ** 32 - 1),
  int32: integer(-(2 ** 31), 2 ** 31 - 1),
  double: { zero: 0, expected: 'a number', schema: { type: 'number' }, read: numberIn },
  bool: {
    zero: false,
    expected: 'true or false',
    schema: { type: 'boolean' },
    read: (value) => (typeof value === 'boolean' ? value : undefined),
  },
  string: {
    zero: '',
    expected: 'a string of Unicode text',
    schema: { type: 'string' },
    read: (value) => (typeof value === 'string' && value.isWellFormed() ? value : undefined),
  },
};

function enumeration({ values, valuesById }: Enum): Scalar {
  const names = Object.keys(values);
  return {
    zero: names[0],
    expected: `one of ${names.join(', ')}`,
    schema: { type: 'string', enum: names },
    read(value) {
      // An unknown number is passed on as the gRPC decoder passes it, so that both give the same error.
      if (Number.isInteger(value)) return valuesById[value as number] ?? 'UNRECOGNIZED';
      return names.find((name) => name === value);
    },
  };
}

export function scalarOf(field: Field): Scalar {
  const scalar = field.resolvedType instanceof Enum ? enumeration(field.resolvedType) : SCALARS[field.type];
  if (!scalar || field.map) throw new Error(`the type of ${field.fullName} has no JSON form yet`);
  return scalar;
}
