/** Views are the objects that stand for places in emulated memory: words, structs and arrays. */
import ts from '../typescript.js';
import { originOf } from '../paths.js';
import type { ModuleGraph } from './modules.js';
import { refuse } from './refusal.js';
import * as syntax from './syntax.js';

const { NumberLike, BooleanLike, StringLike, BigIntLike } = ts.TypeFlags;
const EQUALITY = /^[=!]==?$/;
const ON_NUMBERS = /^([-+*/%&|^]|\*\*|[<>]=?|<<|>>>?|[=!]==?)$/;

function isAll(type: ts.Type, flags: ts.TypeFlags): boolean {
  return (type.isUnion() ? type.types : [type]).every((each) => each.flags & flags);
}

function isNothing(node: ts.Expression): boolean {
  return (
    node.kind === ts.SyntaxKind.NullKeyword || (ts.isIdentifier(node) && node.text === 'undefined')
  );
}

/**
 * Each `.at(i)` and each load of a pointer makes a new view, and a user's `===` must see through
 * that. The package's own modules compare addresses, and are spared the cost.
 */
export function mayCompareViews(node: ts.BinaryExpression, { checker }: ModuleGraph): boolean {
  if (!EQUALITY.test(syntax.operatorOf(node))) return false;
  if (originOf(node.getSourceFile().fileName) !== 'user') return false;
  const isPrimitive = (side: ts.Expression): boolean =>
    isNothing(side) ||
    isAll(checker.getTypeAtLocation(side), NumberLike | BooleanLike | StringLike | BigIntLike);
  return !isPrimitive(node.right) && !isPrimitive(node.left);
}

/** Refuses code that treats a view as a C variable, which would run and do the wrong thing. */
export function refuseMisusedViews(file: ts.SourceFile, { checker }: ModuleGraph): void {
  const offers = (node: ts.Node, member: string): boolean => {
    const declarations = checker.getTypeAtLocation(node).getProperty(member)?.declarations ?? [];
    return declarations.some((each) => originOf(each.getSourceFile().fileName) === 'guest');
  };
  const isNumber = (node: ts.Node): boolean =>
    isAll(checker.getTypeAtLocation(node), NumberLike | BooleanLike);

  /** Types alone do not say so, since an element of a plain array may be missing. */
  const isSurelyWord = (node: ts.Expression): boolean => {
    if (!offers(node, 'load') || ts.isOptionalChain(node)) return false;
    const source = ts.isCallExpression(node) ? node.expression : node;
    if (ts.isPropertyAccessExpression(source)) return offers(source.expression, 'address');
    const declaration = checker.getSymbolAtLocation(node)?.valueDeclaration;
    if (!declaration || !ts.isVariableDeclaration(declaration)) return false;
    return declaration.initializer !== undefined && ts.isCallExpression(declaration.initializer);
  };
  const refuseUnloaded = (node: ts.Node): never => {
    const text = node.getText();
    refuse(node, `\`${text}\` is a place in memory, not its value; use \`await ${text}.load()\``);
  };

  const visit = (node: ts.Node): void => {
    const tested = conditionsOf(node).find(isSurelyWord);
    if (tested) refuseUnloaded(tested);
    if (ts.isBinaryExpression(node) && ON_NUMBERS.test(syntax.operatorOf(node))) {
      for (const [side, other] of [
        [node.left, node.right],
        [node.right, node.left],
      ]) {
        if (isNothing(other) ? isSurelyWord(side) : isNumber(other) && offers(side, 'load')) {
          refuseUnloaded(side);
        }
      }
    }
    if (ts.isPropertyAccessExpression(node) && syntax.isWritten(node)) {
      const isField = checker
        .getSymbolAtLocation(node)
        ?.declarations?.some(ts.isPropertyAssignment);
      if (isField && offers(node.expression, 'address')) {
        refuse(node, `memory cannot be assigned to; use \`await ${node.getText()}.store(value)\``);
      }
    }
    if (
      ts.isElementAccessExpression(node) &&
      isNumber(node.argumentExpression) &&
      offers(node.expression, 'all')
    ) {
      const element = `${node.expression.getText()}.at(${node.argumentExpression.getText()})`;
      refuse(node, `an array in memory has no \`[]\`; use \`${element}\``);
    }
    if (
      ts.isNewExpression(node) &&
      !node.arguments?.length &&
      offers(node, 'address') &&
      checker.getResolvedSignature(node)?.parameters.length
    ) {
      const remedy = `variable('name', ${node.expression.getText()})`;
      refuse(node, `\`new\` gives a struct no memory; at module level, declare \`${remedy}\``);
    }
    syntax.forEachKeptChild(node, visit);
  };
  visit(file);
}

/** The operands that `node` tests for truth. */
function conditionsOf(node: ts.Node): ts.Expression[] {
  const parts = (test: ts.Expression | undefined): ts.Expression[] => {
    if (!test) return [];
    test = syntax.unwrap(test);
    if (!ts.isBinaryExpression(test) || !/^(&&|\|\|)$/.test(syntax.operatorOf(test))) return [test];
    return [test.left, test.right].flatMap(parts);
  };
  if (ts.isIfStatement(node) || ts.isWhileStatement(node) || ts.isDoStatement(node)) {
    return parts(node.expression);
  }
  if (ts.isForStatement(node) || ts.isConditionalExpression(node)) return parts(node.condition);
  const negates =
    ts.isPrefixUnaryExpression(node) && node.operator === ts.SyntaxKind.ExclamationToken;
  return negates ? parts(node.operand) : [];
}
