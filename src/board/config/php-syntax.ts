import { Engine } from 'php-parser';

/** The fields of php-parser's nodes that we read; its own types lack most of them. */
export interface PhpNode {
  readonly kind: string;
  readonly loc: { readonly start: { readonly line: number } };
  readonly name?: string | PhpNode;
  readonly value?: unknown;
  readonly raw?: string;
  readonly label?: string;
  readonly type?: string | null;
  readonly byref?: boolean;
  readonly byRef?: boolean;
  readonly parenthesizedExpression?: boolean;
  readonly operator?: string;
  readonly left?: PhpNode;
  readonly right?: PhpNode;
  readonly what?: PhpNode;
  readonly key?: PhpNode | null;
  readonly source?: PhpNode;
  readonly variable?: PhpNode | null;
  readonly offset?: PhpNode;
  readonly expr?: PhpNode;
  readonly expression?: PhpNode;
  readonly test?: PhpNode;
  readonly trueExpr?: PhpNode | null;
  readonly falseExpr?: PhpNode;
  readonly body?: PhpNode | null;
  readonly alternate?: PhpNode | null;
  readonly children?: readonly PhpNode[];
  readonly arguments?: readonly PhpNode[];
  readonly variables?: readonly PhpNode[];
  readonly items?: readonly PhpNode[];
  readonly alias?: PhpNode | null;
  readonly uses?: readonly PhpNode[];
  readonly constants?: readonly PhpNode[];
}

/**
 * `source` has a character for each byte, as PHP's strings do.
 * Gives only the line of a syntax error: the parser's message quotes the source, which may be a password.
 */
export function parsePhp(source: string): { program: PhpNode } | { errorLine: number } {
  const parser = new Engine({ ast: { withPositions: true }, lexer: { short_tags: true } });
  try {
    return { program: parser.parseCode(source, 'config.php') as unknown as PhpNode };
  } catch (error) {
    return { errorLine: (error as { lineNumber?: number }).lineNumber ?? 1 };
  }
}

export function nameOf(node: PhpNode | undefined): string | undefined {
  return typeof node?.name === 'string' ? node.name.replace(/^\\/, '') : undefined;
}

export function calledFunction(node: PhpNode): string | undefined {
  return node.kind === 'call' && node.what?.kind === 'name' ? nameOf(node.what)?.toLowerCase() : undefined;
}

const OWN_SCOPES = ['function', 'closure', 'arrowfunc', 'class', 'trait', 'enum', 'interface'];

export function hasOwnScope(node: PhpNode): boolean {
  return OWN_SCOPES.includes(node.kind);
}

/** A node and all below it. Functions and classes are given, but entered only on request. */
export function* nodesWithin(value: unknown, scopes: 'outer' | 'all' = 'outer'): Generator<PhpNode> {
  if (typeof value !== 'object' || value === null) return;
  if ('kind' in value) {
    yield value as PhpNode;
    if (scopes === 'outer' && hasOwnScope(value as PhpNode)) return;
  }
  for (const child of Object.values(value)) yield* nodesWithin(child, scopes);
}

const isWordOperation = (node: PhpNode): boolean => node.kind === 'bin' && /^(and|x?or)$/i.test(node.type ?? '');

/** `and`, `or` and `xor` bind last of all, but php-parser can leave them inside an assignment or a `?:`. */
export function isMisparsed(expression: PhpNode | null | undefined): boolean {
  return [...nodesWithin(expression)].some(
    (node) =>
      !isWordOperation(node) &&
      [node.left, node.right, node.test, node.falseExpr, node.expr, node.what].some(
        (operand) => operand && isWordOperation(operand) && !operand.parenthesizedExpression,
      ),
  );
}
