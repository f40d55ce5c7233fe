/** Refuses the forms of TypeScript that guest code cannot use. */
import ts from '../typescript.js';
import { refuse } from './refusal.js';
import * as syntax from './syntax.js';

const { SyntaxKind } = ts;

const REFUSED_KINDS = new Map<ts.SyntaxKind, string>([
  [SyntaxKind.YieldExpression, 'generators cannot move between CPUs; use an array or a callback'],
  [SyntaxKind.Decorator, 'decorators are not supported; call the function yourself'],
  [SyntaxKind.ModuleDeclaration, 'namespaces are not supported; use a module or an object'],
  [SyntaxKind.ImportEqualsDeclaration, '`import =` is not supported; use `import … from`'],
  [SyntaxKind.ImportKeyword, 'modules cannot load at run time; use `import … from`'],
  [SyntaxKind.WithStatement, '`with` is not allowed in a module; name the object'],
  [SyntaxKind.AccessorKeyword, '`accessor` is not supported; write a getter and a setter'],
  [SyntaxKind.AwaitKeyword, 'no async iterator exists here; use `for … of`, and await inside it'],
]);

export function refuseUnsupported(node: ts.Node): void {
  const problem = REFUSED_KINDS.get(node.kind) ?? problemWith(node);
  if (problem) refuse(node, problem);
  syntax.forEachKeptChild(node, refuseUnsupported);
}

function problemWith(node: ts.Node): string | undefined {
  if (syntax.isFunction(node) && node.asteriskToken) {
    return REFUSED_KINDS.get(SyntaxKind.YieldExpression);
  }
  if (ts.isVariableDeclarationList(node)) return problemWithDeclarations(node);
  if (ts.isAwaitExpression(node)) return problemWithAwait(node);
  if (ts.isMetaProperty(node)) {
    if (node.keywordToken === SyntaxKind.ImportKeyword) return 'guest code has no `import.meta`';
    const owner = runnerOf(node);
    const usable = owner && !ts.isArrowFunction(owner) && !syntax.isAsync(owner);
    return usable ? undefined : 'read `new.target` in the constructor itself';
  }
  if (ts.isExportAssignment(node) && node.isExportEquals) return 'use `export default`';
  if (ts.isReturnStatement(node) && !syntax.isFunction(runnerOf(node) ?? node)) {
    return '`return` is outside any function';
  }
  const isTopOnly =
    ts.isImportDeclaration(node) || ts.isExportDeclaration(node) || ts.isExportAssignment(node);
  if (isTopOnly && !ts.isSourceFile(node.parent))
    return 'imports and exports belong at module level';
  if (ts.isShorthandPropertyAssignment(node) && node.equalsToken && !syntax.isWritten(node.name)) {
    return 'syntax error: use `:` to give a property its value';
  }
  return undefined;
}

/** The function, initialiser or static block whose code `node` is. */
function runnerOf(node: ts.Node): ts.Node | undefined {
  for (let inner = node; inner.parent; inner = inner.parent) {
    const { parent } = inner;
    const runs = syntax.isFunction(parent) || ts.isClassElement(parent);
    if (runs && !ts.isComputedPropertyName(inner)) return parent;
  }
  return undefined;
}

function problemWithDeclarations(list: ts.VariableDeclarationList): string | undefined {
  if (list.flags & ts.NodeFlags.Using) return '`using` is not supported; use `try` and `finally`';
  const isConst = list.flags & ts.NodeFlags.Const;
  const isVar = !isConst && !(list.flags & ts.NodeFlags.Let);
  const atTop = ts.isVariableStatement(list.parent) && ts.isSourceFile(list.parent.parent);
  if (isVar ? !runnerOf(list) : atTop && !isConst) {
    return (
      `a module-level \`${isVar ? 'var' : 'let'}\` cannot be shared between CPUs; ` +
      "make it a `const`, or keep it in emulated memory with `word`, from 'smplab/guest'"
    );
  }
  const inLoopHead = ts.isForOfStatement(list.parent) || ts.isForInStatement(list.parent);
  const lacksValue = list.declarations.some(
    ({ name, initializer }) => !initializer && (isConst || !ts.isIdentifier(name)),
  );
  if (list.declarations.length === 0) return 'syntax error: this declares nothing';
  return lacksValue && !inLoopHead ? 'syntax error: this declaration needs a value' : undefined;
}

function problemWithAwait(node: ts.AwaitExpression): string | undefined {
  const runner = runnerOf(node);
  if (!runner) return 'no CPU runs module-level code, so it cannot `await`; move this into `main`';
  return syntax.isAsync(runner) ? undefined : '`await` needs its function to be marked `async`';
}
