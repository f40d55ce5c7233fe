import ts from '../typescript.js';
import { isAssignment, isFunction, wrapped } from '../front/syntax.js';

function textOf(name: ts.Node | undefined): string | undefined {
  return name && (ts.isMemberName(name) || ts.isLiteralExpression(name)) ? name.text : undefined;
}

/** The `name` that JavaScript gives a function or class. */
export function nameOf(node: ts.Node): string {
  const own = textOf((node as ts.NamedDeclaration).name);
  if (own !== undefined) return own;
  const parent = wrapped(node).parent;
  if (ts.isExportAssignment(parent) || ts.isSourceFile(parent)) return 'default';
  if (isAssignment(parent)) return textOf(parent.left) ?? '';
  const isValue = ts.hasOnlyExpressionInitializer(parent) && parent.initializer === wrapped(node);
  return (isValue ? textOf(parent.name) : undefined) ?? '';
}

/** What a stack calls the code of a unit. */
export function nameInReports(node: ts.Node | undefined): string {
  if (!node || !(isFunction(node) || ts.isClassElement(node))) return '<module>';
  if (!ts.isClassLike(node.parent)) return nameOf(node) || '<anonymous>';
  const owner = nameOf(node.parent) || '<anonymous>';
  if (ts.isConstructorDeclaration(node)) return `new ${owner}`;
  return `${owner}.${textOf(node.name) ?? '<anonymous>'}`;
}
