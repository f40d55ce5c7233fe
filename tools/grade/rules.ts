/**
 * What an answer may use. This reads its text, and so stops the short cuts that would fool a test:
 * a ready-made lock, the test's own variables, a forbidden instruction. It is no sandbox.
 */
import { posix } from 'node:path';
import { refuse } from '../../compiler/front/refusal.js';
import { isRelative } from '../../compiler/paths.js';
import ts from '../../compiler/typescript.js';
import type { LabKeys } from './lab-schema.js';

type Rules = Pick<LabKeys, 'answers' | 'imports' | 'forbid'>;

/** These end a test, read its settings or speak for it. Only a list that names one allows it. */
const FOR_TESTS = ['powerOff', 'progress', 'param'];

/** With these, an answer could change how the test's own words and arrays behave. */
const REFLECTION = [
  ...['constructor', 'prototype', '__proto__', 'getPrototypeOf'],
  ...['defineProperty', 'defineProperties', '__defineGetter__', '__lookupGetter__'],
];

/** One spelling for `./node`, `./node.js` and `node.ts`. */
function moduleName(path: string): string {
  return posix.normalize(path).replace(/(\/index)?(\.[jt]s)?$/, '');
}

function allowedFrom(module: string, { answers, imports }: Rules): 'all' | readonly string[] {
  if (answers.some((answer) => moduleName(answer) === module)) return 'all';
  const entries = Object.entries(imports);
  const exact = entries.find(([key]) => moduleName(key) === module);
  const folder = entries.find(([key]) => key.endsWith('/') && `${module}/`.startsWith(key));
  return (exact ?? folder)?.[1] ?? [];
}

/** The values that a declaration takes from its module, with `*` for all. Types are free. */
function namesTakenBy(node: ts.ImportDeclaration | ts.ExportDeclaration): string[] {
  const clause = ts.isImportDeclaration(node) ? node.importClause : node;
  if (!clause) return ['*'];
  if (ts.isTypeOnlyImportOrExportDeclaration(clause) || clause.isTypeOnly) return [];
  const list = ts.isImportClause(clause) ? clause.namedBindings : clause.exportClause;
  const first = ts.isImportClause(clause) && clause.name ? ['default'] : [];
  if (!list) return first.length > 0 ? first : ['*'];
  if (!('elements' in list)) return ['*'];
  const values = [...list.elements].filter(({ isTypeOnly }) => !isTypeOnly);
  return [...first, ...values.map(({ propertyName, name }) => (propertyName ?? name).text)];
}

function checkImport(
  node: ts.ImportDeclaration | ts.ExportDeclaration,
  path: string,
  rules: Rules,
): void {
  if (!node.moduleSpecifier || !ts.isStringLiteral(node.moduleSpecifier)) return;
  const { text } = node.moduleSpecifier;
  const isNear = isRelative(text) && text.startsWith('.');
  const allowed = allowedFrom(
    moduleName(isNear ? posix.join(posix.dirname(path), text) : text),
    rules,
  );
  for (const name of namesTakenBy(node)) {
    if (allowed === 'all' ? !FOR_TESTS.includes(name) : allowed.includes(name)) continue;
    if (allowed.length === 0) refuse(node, `this lab does not allow an import from '${text}'`);
    const what = name === '*' ? `an import of all of '${text}'` : `\`${name}\``;
    const choices = allowed === 'all' ? '' : `. From '${text}' it allows ${allowed.join(', ')}`;
    refuse(node, `this lab does not allow ${what}${choices}`);
  }
}

/** The name of the member that `node` reads, as in `a.name`, `a['name']` or `{ name } = a`. */
function memberNamedBy(node: ts.Node): string | undefined {
  if (ts.isStringLiteralLike(node)) return node.text;
  if (!ts.isIdentifier(node)) return undefined;
  const { parent } = node;
  const isMember =
    (ts.isPropertyAccessExpression(parent) && parent.name === node) ||
    ts.isBindingElement(parent) ||
    ts.isObjectLiteralElement(parent);
  return isMember ? node.text : undefined;
}

function isComputedMember(node: ts.Node): boolean {
  if (ts.isComputedPropertyName(node)) return true;
  return ts.isElementAccessExpression(node) && !ts.isLiteralExpression(node.argumentExpression);
}

/** Throws `InputError` at the first thing that the lab does not allow. `path` is in the project. */
export function enforceRules(path: string, text: string, rules: Rules): void {
  const granted = Object.values(rules.imports).flat();
  const forbidden = new Set([...REFLECTION, ...rules.forbid]);
  // A module that is imported whole, as `* as guest`, has these as members.
  if (granted.includes('all')) {
    for (const name of FOR_TESTS) if (!granted.includes(name)) forbidden.add(name);
  }
  const visit = (node: ts.Node): void => {
    if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) {
      checkImport(node, path, rules);
    }
    const name = ts.isImportOrExportSpecifier(node)
      ? (node.propertyName ?? node.name).text
      : memberNamedBy(node);
    if (name && forbidden.has(name)) refuse(node, `this lab does not allow \`${name}\``);
    if (rules.forbid.length > 0 && isComputedMember(node)) {
      refuse(node, 'this lab forbids some names, so it does not allow `a[b]`. Write `a.at(b)`');
    }
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile(path, text, ts.ScriptTarget.Latest, true));
}
