import { type Scope, UNKNOWN, type Value, binary, evaluate, isTruthy } from './php-expression';
import { type PhpNode, calledFunction, nameOf, nodesWithin } from './php-syntax';

export interface Assignment {
  readonly value: Value;
  readonly line: number;
  /** An environment variable that the value asked for in vain. */
  readonly unsetInEnvironment?: string | undefined;
}

/** What each top-level variable holds at the end of a PHP file, as far as that can be told without running it. */
export function finalVariables(program: PhpNode, environment: NodeJS.ProcessEnv): ReadonlyMap<string, Assignment> {
  const reader = new Reader(environment);
  reader.statement(program);
  return reader.variables;
}

class Reader implements Scope {
  readonly variables = new Map<string, Assignment>();
  // phpBB defines this before it loads the file.
  private readonly constants = new Map<string, Value>([['IN_PHPBB', true]]);
  private flow: 'running' | 'returned' | 'perhaps-returned' = 'running';
  private hasIncluded = false;
  private unsetInEnvironment: string | undefined;

  constructor(private readonly processEnvironment: NodeJS.ProcessEnv) {}

  variable(name: string): Value {
    const assignment = this.variables.get(name);
    this.unsetInEnvironment ??= assignment?.unsetInEnvironment;
    if (assignment) return assignment.value;
    return this.hasIncluded ? UNKNOWN : null;
  }

  constant(name: string): Value | undefined {
    return this.constants.get(name);
  }

  environment(name: string): string | undefined {
    const value = this.processEnvironment[name];
    if (value === undefined) this.unsetInEnvironment = name;
    return value;
  }

  statement(node: PhpNode | null | undefined): void {
    if (!node || this.flow === 'returned') return;
    if (this.flow === 'perhaps-returned') {
      this.giveUpOn(node);
    } else if (node.kind === 'program' || node.kind === 'block' || node.kind === 'namespace') {
      for (const child of node.children ?? []) this.statement(child);
    } else if (node.kind === 'if') {
      const test = evaluate(node.test, this);
      this.giveUpOn(test === UNKNOWN ? node : node.test);
      if (test !== UNKNOWN) this.statement(isTruthy(test) ? node.body : node.alternate);
    } else if (node.kind === 'constantstatement') {
      for (const { name, value } of node.constants ?? []) this.define(nameOf(name as PhpNode), value as PhpNode);
    } else if (node.kind === 'return') {
      this.flow = 'returned';
    } else {
      this.expression(node.kind === 'expressionstatement' ? node.expression : node);
    }
  }

  private expression(node: PhpNode | undefined): void {
    if (node?.kind === 'silent') {
      this.expression(node.expr);
    } else if (node?.kind === 'assign' && node.left?.kind === 'variable') {
      this.assign(node);
    } else if (node && calledFunction(node) === 'define') {
      this.define(evaluate(node.arguments?.[0], this), node.arguments?.[1]);
    } else {
      this.giveUpOn(node);
    }
  }

  private assign({ left, right, operator = '=', loc }: PhpNode): Value {
    this.unsetInEnvironment = undefined;
    let value = right?.kind === 'assign' ? this.assign(right) : evaluate(right, this);
    if (right?.kind !== 'assign') this.giveUpOn(right);
    if (operator !== '=') {
      const before = evaluate(left, this);
      const operand: Value = value;
      value = before === UNKNOWN ? UNKNOWN : binary(operator.slice(0, -1), before, () => operand);
    }
    this.variables.set(nameOf(left) ?? '', {
      value,
      line: loc.start.line,
      unsetInEnvironment: this.unsetInEnvironment,
    });
    return value;
  }

  private define(name: Value | undefined, value: PhpNode | undefined): void {
    if (typeof name === 'string' && !this.constants.has(name)) this.constants.set(name, evaluate(value, this));
  }

  /** Whatever this code might change becomes unknown, so that a stale value never picks the database. */
  private giveUpOn(code: PhpNode | undefined): void {
    for (const node of nodesWithin(code)) {
      const forget = (name = ''): unknown => this.variables.set(name, { value: UNKNOWN, line: node.loc.start.line });
      if (node.kind === 'assign' || node.kind === 'assignref') {
        for (const target of nodesWithin(node.left)) {
          if (target.kind === 'variable') forget(nameOf(target));
        }
      } else if (node.kind === 'include' || node.kind === 'eval' || calledFunction(node) === 'extract') {
        this.hasIncluded = true;
        for (const name of this.variables.keys()) forget(name);
      } else if (calledFunction(node) === 'define') {
        this.define(evaluate(node.arguments?.[0], this), undefined);
      } else if (node.kind === 'return') {
        this.flow = 'perhaps-returned';
      }
    }
  }
}
