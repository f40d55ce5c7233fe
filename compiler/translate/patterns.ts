/** One view of destructuring, which TypeScript parses differently in declarations and assignments. */
import ts from '../typescript.js';
import { isAssignment } from '../front/syntax.js';

export interface PatternElement {
  /** In an object pattern, except for its rest element. */
  readonly key?: ts.PropertyName;
  /** None for a hole. */
  readonly target?: ts.Node;
  readonly fallback?: ts.Expression;
  readonly isRest?: boolean;
}

export interface Pattern {
  readonly isArray: boolean;
  readonly elements: readonly PatternElement[];
}

/** `target` as a pattern, unless it is a name or a property. */
export function patternOf(target: ts.Node): Pattern | undefined {
  const isArray = ts.isArrayBindingPattern(target) || ts.isArrayLiteralExpression(target);
  if (isArray || ts.isObjectBindingPattern(target)) {
    return { isArray, elements: target.elements.map(elementOf) };
  }
  if (!ts.isObjectLiteralExpression(target)) return undefined;
  return { isArray, elements: target.properties.map(elementOf) };
}

function elementOf(node: ts.Node): PatternElement {
  if (ts.isOmittedExpression(node)) return {};
  if (ts.isBindingElement(node)) {
    const key = node.propertyName ?? (node.name as ts.Identifier);
    const isKeyed = ts.isObjectBindingPattern(node.parent) && !node.dotDotDotToken;
    const { name: target, initializer: fallback } = node;
    return { key: isKeyed ? key : undefined, target, fallback, isRest: !!node.dotDotDotToken };
  }
  if (ts.isSpreadElement(node) || ts.isSpreadAssignment(node)) {
    return { target: node.expression, isRest: true };
  }
  if (ts.isShorthandPropertyAssignment(node)) {
    return { key: node.name, target: node.name, fallback: node.objectAssignmentInitializer };
  }
  if (ts.isPropertyAssignment(node)) return { ...elementOf(node.initializer), key: node.name };
  return isAssignment(node) ? { target: node.left, fallback: node.right } : { target: node };
}

/** The names and properties that assigning to `target` writes. */
export function leavesOf(target: ts.Node): ts.Node[] {
  const pattern = patternOf(target);
  return pattern?.elements.flatMap((e) => (e.target ? leavesOf(e.target) : [])) ?? [target];
}
