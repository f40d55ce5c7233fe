/** The steps of assignments and of destructuring. */
import ts from '../typescript.js';
import * as syntax from '../front/syntax.js';
import { isBoxed } from '../front/variables.js';
import type { ExpressionSteps } from './expression-steps.js';
import { leavesOf, patternOf, type Pattern, type PatternElement } from './patterns.js';

export class AssignmentSteps {
  constructor(private readonly steps: ExpressionSteps) {}

  /** Whether nothing on the left of `node` is evaluated before its right. */
  isSimple(node: ts.BinaryExpression): boolean {
    return syntax.operatorOf(node) === '=' && !syntax.isMember(syntax.unwrap(node.left));
  }

  /** As `ExpressionSteps.value`. */
  value(node: ts.BinaryExpression): string {
    const { steps } = this;
    const { flow, printer } = steps;
    if (this.isSimple(node)) {
      const result = flow.keep(steps.value(node.right));
      this.bind(node.left, result);
      return result;
    }
    this.locate(node.left);
    const operator = syntax.operatorOf(node).slice(0, -1);
    const store = (code: string): string => `(${printer.target(node.left)} = ${code})`;
    if (!operator) return store(steps.value(node.right));
    if (syntax.isShortCircuit(operator)) {
      return steps.shortCircuit(operator, printer.print(node.left), () =>
        store(steps.value(node.right)),
      );
    }
    const old = flow.keep(printer.print(node.left));
    return store(`${old} ${operator} ${steps.value(node.right)}`);
  }

  /** Assigns the value of `code` to a name or pattern, or to a property that is located. */
  bind(target: ts.Node, code: string): void {
    const { flow, printer } = this.steps;
    const pattern = patternOf(target);
    if (pattern && this.steps.isStepped(target)) {
      return pattern.isArray ? this.bindArray(pattern, code) : this.bindObject(pattern, code);
    }
    const variables = leavesOf(target).map((leaf) => printer.variableOf(leaf));
    const defines = variables.flatMap((v) => (v && !isBoxed(v) ? [v.id] : []));
    flow.run(`(${printer.target(target)} = ${code})`, defines);
  }

  /** `fetch` gives the code of the element's value, which is evaluated after the target's place. */
  bindElement({ target, fallback }: PatternElement, fetch: () => string): void {
    const { flow } = this.steps;
    if (!target) return flow.run(fetch());
    this.locate(target);
    if (!fallback) return this.bind(target, fetch());
    const value = flow.keep(fetch());
    const end = flow.newLabel();
    flow.jump(end, `${value} !== void 0`);
    flow.assign(value, this.steps.value(fallback));
    flow.place(end);
    this.bind(target, value);
  }

  private locate(target: ts.Node): void {
    const place = syntax.unwrap(target as ts.Expression);
    if (syntax.isMember(place)) this.steps.member(place, true);
  }

  private bindArray({ elements }: Pattern, code: string): void {
    const { flow } = this.steps;
    const cursor = flow.keep(`$iterate(${code})`);
    for (const element of elements) {
      this.bindElement(element, () => `${cursor}.${element.isRest ? 'rest' : 'next'}()`);
    }
    flow.run(`${cursor}.close()`);
  }

  private bindObject({ elements }: Pattern, code: string): void {
    const { flow, printer } = this.steps;
    const source = flow.keep(code);
    flow.run(`({} = ${source})`);
    const keys: string[] = [];
    for (const element of elements) {
      const { key } = element;
      if (key)
        keys.push(
          ts.isComputedPropertyName(key) ? this.steps.keep(key.expression) : printer.keyValue(key),
        );
      this.bindElement(element, () =>
        key ? `${source}[${keys.at(-1)}]` : `$without(${source}, [${keys}])`,
      );
    }
  }
}
