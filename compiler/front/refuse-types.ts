/** Refuses what would need a real promise. Where types say nothing, the runtime catches it. */
import ts from '../typescript.js';
import { isLibrary, type ModuleGraph } from './modules.js';
import { refuse } from './refusal.js';
import * as syntax from './syntax.js';

export function refuseUnawaited(file: ts.SourceFile, { checker }: ModuleGraph): void {
  const awaited = new Set<ts.Node>();
  const visit = (node: ts.Node): void => {
    const result = awaitedBy(node);
    if (result) syntax.resultCalls(result).forEach((call) => awaited.add(call));
    if (syntax.isCall(node) && syntax.mayCallBack(node)) checkCallbacks(node, checker);
    if (syntax.isCall(node) && !awaited.has(node) && isPromise(checker.getTypeAtLocation(node))) {
      refuse(node, problemWithCall(node));
    }
    syntax.forEachKeptChild(node, visit);
  };
  visit(file);
}

export function isPromise(type: ts.Type): boolean {
  if (type.isUnionOrIntersection()) return type.types.some(isPromise);
  const symbol = type.getSymbol();
  return symbol?.name === 'Promise' && (symbol.declarations?.some(isLibrary) ?? false);
}

function awaitedBy(node: ts.Node): ts.Expression | undefined {
  if (ts.isAwaitExpression(node)) return node.expression;
  if (ts.isReturnStatement(node) && syntax.returnCanPause(node)) return node.expression;
  return ts.isArrowFunction(node) && !ts.isBlock(node.body) ? node.body : undefined;
}

function problemWithCall(call: syntax.Call): string {
  const callee = syntax.calleeOf(call);
  const { parent } = syntax.wrapped(call);
  const isPromiseMethod = (node: ts.Node): boolean =>
    ts.isPropertyAccessExpression(node) && ['then', 'catch', 'finally'].includes(node.name.text);
  if (isPromiseMethod(callee) || isPromiseMethod(parent)) {
    return 'guest code has no promises to chain; use `await`, with `try` and `catch`';
  }
  const name = (ts.isPropertyAccessExpression(callee) ? callee.name : callee).getText();
  const what = /^[#\w$]+$/.test(name) ? `\`${name}\`` : 'this function';
  if (ts.isReturnStatement(parent)) {
    return `${what} is async, and a plain function cannot wait for it here; use an async function`;
  }
  return `${what} is async, and this call is not awaited; put \`await\` right before it`;
}

function checkCallbacks(call: syntax.Call, checker: ts.TypeChecker): void {
  const { name } = syntax.calleeOf(call) as ts.PropertyAccessExpression;
  if (!checker.getSymbolAtLocation(name)?.declarations?.some(isLibrary)) return;
  const args = syntax.argumentsOf(call);
  for (const argument of name.text.startsWith('reduce') ? args.slice(0, 1) : args) {
    const signatures = checker.getTypeAtLocation(argument).getCallSignatures();
    if (!signatures.some((signature) => isPromise(signature.getReturnType()))) continue;
    refuse(argument, `\`${name.text}\` cannot wait for an async callback; use a \`for … of\` loop`);
  }
}
