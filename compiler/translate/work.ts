/** Counts the operations in guest code, for machines that charge for them. See docs/reference/machines.md. */
import ts from '../typescript.js';
import { workComment } from '../../machine/runtime/work.js';
import * as syntax from '../front/syntax.js';
import type { StatementSteps } from './statement-steps.js';

/** Counts `node` at this point of the flow. The statements inside it count for themselves. */
export function countWork({ flow, printer }: StatementSteps, node: ts.Node): void {
  const operations = printer.output.trusted ? 0 : operationsIn(node);
  if (operations > 0) flow.run(workComment(operations));
}

/** The same for what a loop does at each turn, which is all of its head but the first part. */
export function countTurn({ flow, printer }: StatementSteps, loop: ts.IterationStatement): void {
  if (printer.output.trusted) return;
  const isForEach = ts.isForOfStatement(loop) || ts.isForInStatement(loop);
  const start = ts.isForStatement(loop) && loop.initializer ? operationsIn(loop.initializer) : 0;
  const operations = isForEach ? 1 : operationsIn(loop) - start;
  if (operations > 0) flow.run(workComment(operations));
}

function operationsIn(node: ts.Node): number {
  if (syntax.isFunction(node) || ts.isClassLike(node)) return 1;
  let operations = Number(isOperation(node) || isBranch(node));
  syntax.forEachKeptChild(node, (child) => {
    if (!ts.isStatement(child)) operations += operationsIn(child);
  });
  return operations;
}

/** A name, a constant, a field and a plain assignment are operands of something else. */
function isOperation(node: ts.Node): boolean {
  if (ts.isBinaryExpression(node)) return !['=', ','].includes(syntax.operatorOf(node));
  // An awaited call has a price of its own, as a call or as an instruction.
  if (syntax.isCall(node)) return !ts.isAwaitExpression(syntax.wrapped(node).parent);
  if (ts.isPrefixUnaryExpression(node)) return !ts.isNumericLiteral(node.operand);
  return (
    ts.isPostfixUnaryExpression(node) ||
    ts.isElementAccessExpression(node) ||
    ts.isNewExpression(node) ||
    ts.isArrayLiteralExpression(node) ||
    ts.isObjectLiteralExpression(node) ||
    ts.isTemplateExpression(node)
  );
}

function isBranch(node: ts.Node): boolean {
  if (ts.isForStatement(node)) return node.condition !== undefined;
  return (
    ts.isIterationStatement(node, false) ||
    ts.isIfStatement(node) ||
    ts.isConditionalExpression(node) ||
    ts.isCaseClause(node)
  );
}
