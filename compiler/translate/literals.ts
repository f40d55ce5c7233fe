/** Prints the expressions that spell out a value. */
import ts from '../typescript.js';
import { refuse } from '../front/refusal.js';
import { isFunction } from '../front/syntax.js';
import { escapeCharacter, quote } from '../marks.js';
import { printClosure } from './functions.js';
import type { Printer } from './printer.js';

const KEYWORDS = [ts.SyntaxKind.TrueKeyword, ts.SyntaxKind.FalseKeyword, ts.SyntaxKind.NullKeyword];

export function isPrimitiveLiteral(node: ts.Node): boolean {
  return (
    KEYWORDS.includes(node.kind) ||
    ts.isStringLiteralLike(node) ||
    ts.isNumericLiteral(node) ||
    ts.isBigIntLiteral(node)
  );
}

/** Returns nothing if `node` is no literal. */
export function printLiteral(printer: Printer, node: ts.Expression): string | undefined {
  if (KEYWORDS.includes(node.kind)) return ts.tokenToString(node.kind);
  if (ts.isStringLiteralLike(node)) return quote(node.text);
  if (ts.isNumericLiteral(node) || ts.isBigIntLiteral(node)) return `(${node.text})`;
  if (ts.isRegularExpressionLiteral(node)) {
    return `(${node.text.replace(/\p{Control}/gu, escapeCharacter)})`;
  }
  if (ts.isTemplateExpression(node)) {
    const spans = node.templateSpans.flatMap(({ expression, literal }) => [
      printer.print(expression),
      quote(literal.text),
    ]);
    return `(\`${[quote(node.head.text), ...spans].map((part) => `\${${part}}`).join('')}\`)`;
  }
  if (ts.isArrayLiteralExpression(node)) {
    const items = node.elements.map((e) =>
      ts.isOmittedExpression(e) ? ',' : `${printer.print(e)},`,
    );
    return `[${items.join('')}]`;
  }
  return ts.isObjectLiteralExpression(node) ? printObject(printer, node) : undefined;
}

/** Methods and accessors are closures like any other, so they are put in as values. */
function printObject(printer: Printer, { properties }: ts.ObjectLiteralExpression): string {
  const valueOf = (property: ts.ObjectLiteralElementLike): string => {
    if (ts.isPropertyAssignment(property)) return printer.print(property.initializer);
    if (ts.isShorthandPropertyAssignment(property)) return printer.print(property.name);
    if (ts.isSpreadAssignment(property)) return printer.print(property.expression);
    return isFunction(property)
      ? printClosure(printer, property)
      : refuse(property, 'this method has no body');
  };
  if (!properties.some(ts.isAccessor)) {
    return `({${properties.map((p) => (p.name ? `${printer.key(p.name)}: ` : '...') + valueOf(p))}})`;
  }
  const members = properties.map((property) => {
    if (!property.name) return `["spread", "", {...${valueOf(property)}}]`;
    const kind = ts.isGetAccessor(property) ? 'get' : ts.isSetAccessor(property) ? 'set' : 'value';
    return `["${kind}", ${printer.keyValue(property.name)}, ${valueOf(property)}]`;
  });
  return `$objectOf([${members}])`;
}

/** The first argument of a tag, which is the same object each time. */
export function printTemplateStrings(
  printer: Printer,
  { template }: ts.TaggedTemplateExpression,
): string {
  const parts = ts.isTemplateExpression(template)
    ? [template.head, ...template.templateSpans.map((span) => span.literal)]
    : [template];
  const cooked = parts.map((part) => quote(part.text));
  const raw = parts.map((part) => quote(part.rawText ?? part.text));
  return printer.output.constant(
    template,
    () => `Object.defineProperty([${cooked}], "raw", {value: [${raw}]})`,
  );
}

export function printEnum(printer: Printer, node: ts.EnumDeclaration): string {
  const members = node.members.map((member) => {
    const constant = printer.output.graph.checker.getConstantValue(member);
    const known = typeof constant === 'string' ? quote(constant) : constant;
    return `[${printer.keyValue(member.name)}, ${known ?? printer.print(member.initializer!)}]`;
  });
  return `$enumOf([${members}])`;
}
