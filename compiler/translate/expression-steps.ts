/** Takes apart the expressions that can pause, keeping the language's order of evaluation. */
import ts from '../typescript.js';
import * as syntax from '../front/syntax.js';
import { AssignmentSteps } from './assignment-steps.js';
import { callSteps } from './call-steps.js';
import type { Flow, Label } from './flow.js';
import { isPrimitiveLiteral } from './literals.js';
import type { Printer } from './printer.js';

/** How a function keeps `$depth`, given `$d`, the value that it had on entry. */
export type Style =
  | {
      readonly kind: 'async' | 'plain';
      /** `$depth` while its own code runs, and during a call that it awaits or returns. */
      readonly resting: string;
      readonly awaiting: string;
      /** The number of an async function's state machine. */
      readonly body?: number;
    }
  /** It calls nothing, or is trusted: it leaves `$depth` alone, and saves no frame. */
  | { readonly kind: 'transparent' };

/** A frameless call hands its result straight to the caller, so there is nothing to resume. */
export type Awaited = 'framed' | 'frameless';

export class ExpressionSteps {
  readonly assignments: AssignmentSteps = new AssignmentSteps(this);
  readonly awaited = new Map<ts.Node, Awaited>();
  /** Where each link of an optional chain goes when it finds nothing. */
  private readonly chainEnds = new Map<ts.Node, Label>();

  constructor(
    readonly flow: Flow,
    readonly printer: Printer,
    readonly style: Style,
  ) {}

  /** Whether `node` needs steps of its own. */
  isStepped(node: ts.Node): boolean {
    return this.printer.output.scopes.awaiting.has(node);
  }

  /** Emits the steps of `node`, and returns code for the rest, which must be the next to run. */
  value(node: ts.Expression): string {
    if (!this.isStepped(node) || this.printer.evaluated.has(node)) return this.printer.print(node);
    if (ts.isOptionalChain(node) && !this.chainEnds.has(node)) return this.chain(node);
    if (syntax.isWrapper(node)) return this.value(node.expression);
    if (ts.isAwaitExpression(node)) return this.awaitValue(node.expression, 'framed');
    if (syntax.isCall(node)) return callSteps(this, node);
    if (syntax.isAssignment(node)) return this.assignments.value(node);
    if (ts.isConditionalExpression(node)) return this.conditional(node);
    if (ts.isBinaryExpression(node) && this.isStepped(node.right)) {
      const operator = syntax.operatorOf(node);
      if (syntax.isShortCircuit(operator)) {
        return this.shortCircuit(operator, this.value(node.left), () => this.value(node.right));
      }
      if (operator === ',') {
        this.effect(node.left);
        return this.value(node.right);
      }
    }
    if (syntax.isMember(node)) this.member(node, false);
    else this.operands(operandsOf(node), false);
    return this.printer.print(node);
  }

  awaitValue(node: ts.Expression, how: Awaited): string {
    for (const call of syntax.resultCalls(node)) {
      if (!this.awaited.has(call)) this.awaited.set(call, how);
      syntax.addWithAncestors(this.printer.output.scopes.awaiting, call);
    }
    return this.value(node);
  }

  /** Evaluates `node` and drops its value. */
  effect(node: ts.Expression): void {
    node = syntax.unwrap(node);
    if (syntax.isAssignment(node) && this.assignments.isSimple(node)) {
      return this.assignments.bind(node.left, this.value(node.right));
    }
    const code = this.value(node);
    if (!isTemporary(code)) this.flow.run(`(${code})`);
  }

  /** Evaluates `node` now, and returns code that gives the same value at any later step. */
  keep(node: ts.Expression): string {
    const code = this.value(node);
    const kept = this.isConstant(node) || /^\$t\d+$/.test(code) ? code : this.flow.keep(code);
    this.printer.evaluated.set(node, kept);
    return kept;
  }

  /** Evaluates operands in order, as far as the last one that is stepped, or else `all` of them. */
  operands(nodes: readonly ts.Expression[], all: boolean): void {
    const last = all ? nodes.length : nodes.findLastIndex((node) => this.isStepped(node));
    for (const [index, written] of nodes.slice(0, last + 1).entries()) {
      const node = ts.isSpreadElement(written) ? written.expression : written;
      const copy = copierOf(node);
      if (index === last) this.printer.evaluated.set(node, this.value(node));
      else if (copy) this.printer.evaluated.set(node, this.flow.keep(copy(this.value(node))));
      else this.keep(node);
    }
  }

  /** Evaluates the object and key of `node`, but does not read the property. */
  member(node: syntax.Member, all: boolean): void {
    if (node.questionDotToken) this.skipChainIfMissing(node, this.keep(node.expression));
    this.operands(operandsOf(node), all);
  }

  skipChainIfMissing(link: ts.Node, value: string): void {
    const end = this.chainEnds.get(link);
    if (end) this.flow.jump(end, `${value} == null`);
  }

  shortCircuit(operator: string, left: string, right: () => string): string {
    const { flow } = this;
    const result = flow.keep(left);
    const end = flow.newLabel();
    flow.jump(
      end,
      operator === '??' ? `${result} != null` : operator === '&&' ? `!${result}` : result,
    );
    flow.assign(result, right());
    flow.place(end);
    return result;
  }

  /** Jumps to `label` if `node` is truthy, or if it is falsy, as `when` says. */
  branch(node: ts.Expression, when: boolean, label: Label): void {
    this.flow.line = this.printer.at(node);
    if (node.kind === ts.SyntaxKind.TrueKeyword && !when) return;
    this.flow.scoped(() => this.flow.jump(label, (when ? '' : '!') + this.value(node)));
  }

  /** Whether evaluating `node` later gives what evaluating it now would. */
  isConstant(node: ts.Expression): boolean {
    node = syntax.unwrap(node);
    if (ts.isIdentifier(node) || node.kind === ts.SyntaxKind.ThisKeyword) {
      const variable = this.printer.variableOf(node);
      return !variable || !(variable.assigned || variable.capturedEarly);
    }
    return isPrimitiveLiteral(node);
  }

  private conditional(node: ts.ConditionalExpression): string {
    const { flow } = this;
    const [otherwise, end] = [flow.newLabel(), flow.newLabel()];
    this.branch(node.condition, false, otherwise);
    const result = flow.keep(this.value(node.whenTrue));
    flow.jump(end);
    flow.place(otherwise);
    flow.assign(result, this.value(node.whenFalse));
    flow.place(end);
    return result;
  }

  private chain(node: ts.OptionalChain): string {
    const { flow } = this;
    const [missing, end] = [flow.newLabel(), flow.newLabel()];
    const links = [];
    for (let link: ts.Expression = node; ts.isOptionalChain(link); link = link.expression) {
      links.push(link);
      this.chainEnds.set(link, missing);
      this.printer.output.scopes.awaiting.add(link);
    }
    const result = flow.keep(this.value(node));
    for (const link of links) this.chainEnds.delete(link);
    flow.jump(end);
    flow.place(missing);
    flow.assign(result, 'void 0');
    flow.place(end);
    return result;
  }
}

function isTemporary(code: string): boolean {
  return /^\$(v|t\d+)$/.test(code);
}

/** Spreading or interpolating a value uses it at once, so what is kept must be the outcome. */
function copierOf({ parent }: ts.Node): ((code: string) => string) | undefined {
  if (ts.isSpreadElement(parent)) return (code) => `[...${code}]`;
  if (ts.isSpreadAssignment(parent)) return (code) => `{...${code}}`;
  const isText = ts.isTemplateSpan(parent) && !ts.isTaggedTemplateExpression(parent.parent.parent);
  return isText ? (code) => `\`\${${code}}\`` : undefined;
}

/** The parts of `node` that are always evaluated, in order, before its own operation. */
function operandsOf(node: ts.Node): ts.Expression[] {
  if (ts.isClassLike(node)) return syntax.classOperands(node);
  if (syntax.isUpdate(node)) return operandsOf(syntax.unwrap(node.operand));
  if (ts.isDeleteExpression(node)) return operandsOf(syntax.unwrap(node.expression));
  const operands: ts.Expression[] = [];
  const collect = (child: ts.Node): void => {
    const isName = ts.isIdentifier(child)
      ? !syntax.isReference(child)
      : ts.isPrivateIdentifier(child);
    if (isName || child.kind === ts.SyntaxKind.SuperKeyword || ts.isOmittedExpression(child))
      return;
    if (ts.isExpression(child)) operands.push(child);
    else if (!syntax.isFunction(child)) syntax.forEachKeptChild(child, collect);
    else if (child.name) collect(child.name);
  };
  syntax.forEachKeptChild(node, collect);
  return operands;
}
