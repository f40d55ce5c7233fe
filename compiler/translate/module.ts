/** Translates a module's top level. Its bindings become constants in the image's one scope. */
import ts from '../typescript.js';
import type { ModuleGraph } from '../front/modules.js';
import * as syntax from '../front/syntax.js';
import type { Scopes } from '../front/variables.js';
import { NO_LINE, moduleLevelName, withoutRepeatedLines } from '../marks.js';
import { originOf } from '../paths.js';
import { translateBody } from './bodies.js';
import { printClass } from './classes.js';
import { printClosure } from './functions.js';
import { printEnum } from './literals.js';
import { ModuleOutput, type Translation } from './output.js';
import { Printer } from './printer.js';

export function translateModule(
  file: ts.SourceFile,
  scopes: Scopes,
  graph: ModuleGraph,
): Translation {
  const output = new ModuleOutput(file, scopes, graph, originOf(file.fileName) === 'guest');
  const printer = new Printer(output, undefined);
  for (const statement of syntax.kept(file.statements)) {
    const unit = scopes.units.get(statement);
    if (syntax.declaresAtModuleLevel(statement)) declare(printer, statement);
    else if (unit)
      output.statements.push(`(() => {${translateBody(output, unit).body}})${NO_LINE}();`);
  }
  for (const { id, name, kind, declaration } of scopes.declared.get(file) ?? []) {
    if (kind !== 'import') output.addRoot(id, name, declaration);
  }
  const { number, bodies, makers, roots, sites } = output;
  return {
    number,
    declarations: output.declarations.map(withoutRepeatedLines),
    statements: output.statements.map(withoutRepeatedLines),
    bodies,
    makers,
    roots,
    sites,
    exports: exportsOf(file, graph),
    namespace: graph.namespaceOf(file),
  };
}

function declare(printer: Printer, node: ts.Statement): void {
  const { output } = printer;
  if (output.graph.exportsType(node)) return;
  if (ts.isVariableStatement(node)) {
    for (const { name, initializer } of node.declarationList.declarations) {
      output.statements.push(
        `${printer.at(name)}const ${printer.target(name)} = ${printer.print(initializer!)};`,
      );
    }
    return;
  }
  const { name } = node as ts.DeclarationStatement;
  const id = moduleLevelName(name?.text ?? 'default', output.number);
  if (!name) output.addRoot(id, 'default', node);
  if (ts.isFunctionDeclaration(node)) {
    const code = printClosure(printer, node);
    output.declarations.push(`const ${id} = ${code};`);
    return;
  }
  let code: string;
  if (ts.isClassDeclaration(node)) code = printClass(printer, node);
  else if (ts.isEnumDeclaration(node)) code = printEnum(printer, node);
  else code = printer.print((node as ts.ExportAssignment).expression);
  output.statements.push(`${printer.at(node)}const ${id} = ${code};`);
}

function exportsOf(file: ts.SourceFile, graph: ModuleGraph): Translation['exports'] {
  const names = graph.exportsOf(file).map((symbol) => symbol.name);
  return names.sort().flatMap((name) => {
    const binding = graph.bindingOfExport(file, name);
    return binding ? [[name, binding] as const] : [];
  });
}
