/**
 * Closure conversion. Each function is made by a maker at the image's top level, from the values
 * that it captures, so that the same values make it again in another process.
 */
import ts from '../typescript.js';
import * as syntax from '../front/syntax.js';
import type { Unit } from '../front/variables.js';
import { Mark, NO_LINE, mark, quote } from '../marks.js';
import { translateBody } from './bodies.js';
import { nameOf } from './names.js';
import type { ModuleOutput } from './output.js';
import type { Printer } from './printer.js';

/** The expression that makes the function `node`. */
export function printClosure(printer: Printer, node: syntax.FunctionNode): string {
  const { output } = printer;
  const unit = output.scopes.units.get(node)!;
  const make = (): string =>
    callMaker(printer, unit, [], (recipe) => {
      const self = unit.self?.id ?? '$made';
      return `const ${self} = ${namedFunction(output, unit)}; ${self}[$RECIPE] = ${recipe}; return ${self};`;
    });
  // `waitUntil` only ever calls its predicate, so one object can serve every spin.
  const { parent } = node;
  const isPredicate = ts.isCallExpression(parent) && syntax.isNamed(parent.expression, 'waitUntil');
  const isFixed = isPredicate && unit.captures.size === 0 && ts.isArrowFunction(node);
  return isFixed ? output.constant(node.equalsGreaterThanToken, make) : make();
}

/** Declares the maker of `unit`, and calls it. In `body`, the operands are `$o0`, `$o1`… */
export function callMaker(
  printer: Printer,
  unit: Unit,
  operands: readonly string[],
  body: (recipe: string) => string,
): string {
  const { output } = printer;
  const captures = [...unit.captures];
  const maker = output.declareOnce(unit.node, 'make', (name) => {
    const parameters = [...operands.map((_, n) => `$o${n}`), ...captures.map(({ id }) => id)];
    const number = mark(Mark.Maker, output.makers.push(name) - 1);
    return `function ${name}(${parameters}) { ${body(`[${[number, ...parameters]}]`)} }`;
  });
  return `${maker}(${[...operands, ...captures.map((variable) => printer.holder(variable))]})`;
}

/** A property's key names the function that is its value, and binds no variable in doing so. */
function namedFunction(output: ModuleOutput, unit: Unit): string {
  const { node } = unit;
  const { parameters, body } = translateBody(output, unit);
  const name = quote(nameOf(node));
  const isMethod = syntax.isAsync(node) || ts.isObjectLiteralElement(node);
  let head = `: function (${parameters})`;
  if (ts.isArrowFunction(node)) head = `: (${parameters}) =>`;
  else if (isMethod) head = `(${parameters})`;
  return `{${name}${head} {${body}${NO_LINE}}}[${name}]`;
}
