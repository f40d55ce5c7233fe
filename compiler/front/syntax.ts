/** Questions about TypeScript's syntax that several passes ask. */
import ts from '../typescript.js';

const { SyntaxKind } = ts;

export type FunctionNode = ts.FunctionLikeDeclaration;
export type Member = ts.PropertyAccessExpression | ts.ElementAccessExpression;
export type Call = ts.CallExpression | ts.TaggedTemplateExpression;

function hasModifier(node: ts.Node, kind: ts.SyntaxKind): boolean {
  return ts.canHaveModifiers(node) && (node.modifiers?.some((m) => m.kind === kind) ?? false);
}

export function isAsync(node: ts.Node): boolean {
  return hasModifier(node, SyntaxKind.AsyncKeyword);
}

export function isStatic(node: ts.Node): boolean {
  return hasModifier(node, SyntaxKind.StaticKeyword) || ts.isClassStaticBlockDeclaration(node);
}

export function isFunction(node: ts.Node): node is FunctionNode {
  return ts.isFunctionLike(node) && (node as FunctionNode).body !== undefined;
}

export function isMember(node: ts.Node): node is Member {
  return ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node);
}

export function isCall(node: ts.Node): node is Call {
  return ts.isCallExpression(node) || ts.isTaggedTemplateExpression(node);
}

export function isOptionalCall(call: Call): boolean {
  return ts.isCallExpression(call) && call.questionDotToken !== undefined;
}

export function calleeOf(call: Call): ts.Expression {
  return unwrap(ts.isCallExpression(call) ? call.expression : call.tag);
}

export function argumentsOf(call: Call): readonly ts.Expression[] {
  if (ts.isCallExpression(call)) return call.arguments;
  const { template } = call;
  return ts.isTemplateExpression(template) ? template.templateSpans.map((s) => s.expression) : [];
}

export function isAssignment(node: ts.Node): node is ts.BinaryExpression {
  if (!ts.isBinaryExpression(node)) return false;
  const { kind } = node.operatorToken;
  return kind >= SyntaxKind.FirstAssignment && kind <= SyntaxKind.LastAssignment;
}

export function isUpdate(node: ts.Node): node is ts.PrefixUnaryExpression {
  if (!ts.isPrefixUnaryExpression(node) && !ts.isPostfixUnaryExpression(node)) return false;
  return node.operator === SyntaxKind.PlusPlusToken || node.operator === SyntaxKind.MinusMinusToken;
}

export function operatorOf(node: ts.BinaryExpression): string {
  return ts.tokenToString(node.operatorToken.kind)!;
}

export function isShortCircuit(operator: string): boolean {
  return operator === '&&' || operator === '||' || operator === '??';
}

/** Parentheses, and the expressions that only speak of types. */
export function isWrapper(node: ts.Node): node is ts.ParenthesizedExpression {
  return (
    ts.isParenthesizedExpression(node) ||
    ts.isAssertionExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isNonNullExpression(node) ||
    ts.isExpressionWithTypeArguments(node)
  );
}

export function unwrap(node: ts.Expression): ts.Expression {
  while (isWrapper(node)) node = node.expression;
  return node;
}

/** The outermost wrapper of `node`, or itself. */
export function wrapped(node: ts.Node): ts.Node {
  while (isWrapper(node.parent)) node = node.parent;
  return node;
}

/** Whether `node` leaves nothing behind at run time. */
export function isErased(node: ts.Node): boolean {
  if (ts.isTypeNode(node)) return !ts.isExpressionWithTypeArguments(node) && !ts.isExpression(node);
  if (ts.isFunctionLike(node)) return !isFunction(node);
  if (ts.isHeritageClause(node)) return node.token === SyntaxKind.ImplementsKeyword;
  if (ts.isParameter(node)) return ts.isIdentifier(node.name) && node.name.text === 'this';
  if (ts.isImportDeclaration(node)) {
    return node.importClause?.phaseModifier === SyntaxKind.TypeKeyword;
  }
  if (ts.isExportDeclaration(node) || ts.isImportSpecifier(node) || ts.isExportSpecifier(node)) {
    return node.isTypeOnly;
  }
  return (
    ts.isInterfaceDeclaration(node) ||
    ts.isTypeAliasDeclaration(node) ||
    ts.isTypeParameterDeclaration(node) ||
    hasModifier(node, SyntaxKind.DeclareKeyword) ||
    (ts.isClassElement(node) && hasModifier(node, SyntaxKind.AbstractKeyword)) ||
    (ts.isModuleDeclaration(node) && holdsOnlyTypes(node))
  );
}

function holdsOnlyTypes({ body }: ts.ModuleDeclaration): boolean {
  return !body || (ts.isModuleBlock(body) ? body.statements.every(isErased) : isErased(body));
}

export function kept<T extends ts.Node>(nodes: readonly T[]): T[] {
  return nodes.filter((node) => !isErased(node));
}

export function forEachKeptChild(node: ts.Node, visit: (child: ts.Node) => void): void {
  ts.forEachChild(node, (child) => void (isErased(child) || visit(child)));
}

/** Whether `test` holds for `node` or something in it, short of the functions in it. */
export function contains(node: ts.Node, test: (inner: ts.Node) => boolean): boolean {
  if (test(node)) return true;
  return !isFunction(node) && (ts.forEachChild(node, (child) => contains(child, test)) ?? false);
}

/** Whether an identifier stands for a variable, and not for a property, label or declaration. */
export function isReference(node: ts.Identifier): boolean {
  const parent = node.parent as ts.Node & Partial<Record<string, ts.Node>>;
  if (ts.isShorthandPropertyAssignment(parent)) return true;
  return parent.name !== node && parent.propertyName !== node && parent.label !== node;
}

/** Whether `node` is assigned to, alone or as part of a pattern. */
export function isWritten(node: ts.Node): boolean {
  const outer = wrapped(node);
  const { parent } = outer;
  if (isAssignment(parent)) return parent.left === outer;
  if (ts.isForOfStatement(parent) || ts.isForInStatement(parent)) {
    return parent.initializer === outer;
  }
  if (ts.isArrayLiteralExpression(parent)) return isWritten(parent);
  const isElement =
    ts.isSpreadElement(parent) ||
    ts.isSpreadAssignment(parent) ||
    (ts.isPropertyAssignment(parent) && parent.initializer === outer) ||
    (ts.isShorthandPropertyAssignment(parent) && parent.name === outer);
  return isElement ? isWritten(parent.parent) : isUpdate(parent);
}

/** The calls whose result can be the result of `node`. Awaiting `node` awaits them. */
export function resultCalls(node: ts.Expression): Call[] {
  node = unwrap(node);
  if (isCall(node)) return calleeOf(node).kind === SyntaxKind.SuperKeyword ? [] : [node];
  if (ts.isConditionalExpression(node)) return [node.whenTrue, node.whenFalse].flatMap(resultCalls);
  if (!ts.isBinaryExpression(node)) return [];
  const operator = operatorOf(node);
  return operator === ',' || isShortCircuit(operator) ? resultCalls(node.right) : [];
}

/** Whether the call that `statement` returns can pause: a plain function has no way to go on. */
export function returnCanPause(statement: ts.Node): boolean {
  let inTry = false;
  let node = statement;
  for (; !isFunction(node); node = node.parent) {
    const { parent } = node;
    if (!ts.isTryStatement(parent) || node === parent.finallyBlock) continue;
    inTry ||= node === parent.tryBlock || parent.finallyBlock !== undefined;
  }
  return isAsync(node) || !(inTry || ts.isAccessor(node) || ts.isConstructorDeclaration(node));
}

/** The built-in methods that call what they are given, and cannot wait for it. */
const CALLBACK_TAKERS = new Set([
  ...['forEach', 'map', 'flatMap', 'filter', 'some', 'every', 'reduce', 'reduceRight', 'from'],
  ...['find', 'findIndex', 'findLast', 'findLastIndex', 'sort', 'toSorted'],
  ...['replace', 'replaceAll', 'parse', 'stringify'],
]);

export function mayCallBack(call: Call): boolean {
  const callee = calleeOf(call);
  return ts.isPropertyAccessExpression(callee) && CALLBACK_TAKERS.has(callee.name.text);
}

/** The identifiers that a binding name or pattern declares. */
export function boundNames(name: ts.BindingName): ts.Identifier[] {
  if (ts.isIdentifier(name)) return [name];
  return name.elements.flatMap((part) => (ts.isBindingElement(part) ? boundNames(part.name) : []));
}

export function baseOf(node: ts.ClassLikeDeclaration): ts.Expression | undefined {
  return kept(node.heritageClauses ?? [])[0]?.types[0]?.expression;
}

export function computedKeyOf(member: ts.NamedDeclaration): ts.Expression | undefined {
  return member.name && ts.isComputedPropertyName(member.name) ? member.name.expression : undefined;
}

/** What is evaluated, in this order, before a class exists. */
export function classOperands(node: ts.ClassLikeDeclaration): ts.Expression[] {
  const operands = [baseOf(node), ...kept(node.members).map(computedKeyOf)];
  return operands.filter((operand) => operand !== undefined);
}

/** Any other statement at module level is compiled as a function of its own, and called. */
export function declaresAtModuleLevel(node: ts.Statement): boolean {
  return (
    ts.isVariableStatement(node) ||
    ts.isFunctionDeclaration(node) ||
    ts.isClassDeclaration(node) ||
    ts.isEnumDeclaration(node) ||
    ts.isExportAssignment(node)
  );
}

/** Adds `node` to `set`, with all that it is part of in its function. */
export function addWithAncestors(set: Set<ts.Node>, node: ts.Node): void {
  for (; !ts.isStatement(node); node = node.parent) {
    if (isFunction(node.parent) && !ts.isComputedPropertyName(node)) return void set.add(node);
    set.add(node);
  }
  set.add(node);
}

export function keyOf(member: Member): ts.Expression | undefined {
  return ts.isElementAccessExpression(member) ? member.argumentExpression : undefined;
}

export function isNamed(node: ts.Node, ...names: string[]): node is ts.PropertyAccessExpression {
  return ts.isPropertyAccessExpression(node) && names.includes(node.name.text);
}

/** The node whose line is the line of a call that spans several. */
export function anchorOf(call: Call): ts.Node {
  const callee = calleeOf(call);
  return ts.isPropertyAccessExpression(callee) ? callee.name : call;
}

/** Whether evaluating `node` itself calls a function that the source names. */
export function runsCode(node: ts.Node): boolean {
  return isCall(node) || ts.isNewExpression(node) || ts.isClassLike(node);
}
