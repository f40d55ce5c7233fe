/** Finds and parses a program's modules, and follows each import to the binding that it names. */
import { dirname, resolve } from 'node:path';
import ts from '../typescript.js';
import { InputError } from '../../base/errors.js';
import { readTextFile } from '../../base/text.js';
import { addedName, moduleLevelName, moduleNumber } from '../marks.js';
import type { Import } from '../order.js';
import * as paths from '../paths.js';
import { guardNesting, refuse, refuseAt } from './refusal.js';
import { isErased, kept } from './syntax.js';

const OPTIONS: ts.CompilerOptions = {
  target: ts.ScriptTarget.ES2023,
  lib: ['lib.es2023.d.ts'],
  types: [],
  module: ts.ModuleKind.Preserve,
  moduleDetection: ts.ModuleDetectionKind.Force,
  strict: true,
  noEmit: true,
};

const LIBRARY_FOLDER = resolve(dirname(ts.getDefaultLibFilePath(OPTIONS)));
const libraries = new Map<string, ts.SourceFile>();

/** The name in the image of the host's machine. */
export const MACHINE = '$machine';

export class ModuleGraph {
  readonly checker: ts.TypeChecker;
  private readonly program: ts.Program;
  private readonly unreadable = new Map<string, InputError>();

  constructor(entries: readonly string[]) {
    const host = ts.createCompilerHost(OPTIONS);
    host.jsDocParsingMode = ts.JSDocParsingMode.ParseNone;
    host.getSourceFile = (name, options) => this.parse(resolve(name), options);
    host.resolveModuleNameLiterals = (literals, importer) =>
      literals.map(({ text }) => {
        const resolvedFileName = paths.resolveImport(text, importer);
        const extension = ts.Extension.Ts;
        return { resolvedModule: resolvedFileName ? { resolvedFileName, extension } : undefined };
      });
    this.program = guardNesting(entries[0], () => ts.createProgram(entries, OPTIONS, host));
    this.checker = guardNesting(entries[0], () => this.program.getTypeChecker());
  }

  *importsOf(path: string): Generator<Import> {
    for (const specifier of kept(this.fileAt(path).statements).flatMap(specifierOf)) {
      const found = paths.resolveImport(specifier.text, path) ?? refuseImport(specifier);
      if (found === paths.MACHINE_MODULE && !mayUseMachine(path)) {
        refuse(specifier, "this module is private to smplab; import from 'smplab/guest'");
      }
      yield { specifier: specifier.text, found, whole: takesNamespace(specifier.parent) };
    }
  }

  /** The module that an import or export declaration names. */
  importedBy(declaration: ts.ImportDeclaration | ts.ExportDeclaration): ts.SourceFile {
    const [{ text }] = specifierOf(declaration);
    return this.fileAt(paths.resolveImport(text, declaration.getSourceFile().fileName)!);
  }

  exportsOf(file: ts.SourceFile): ts.Symbol[] {
    return this.checker.getExportsOfModule(this.checker.getSymbolAtLocation(file)!);
  }

  findExport(file: ts.SourceFile, name: string): ts.Symbol | undefined {
    return this.checker.tryGetMemberInModuleExports(name, this.checker.getSymbolAtLocation(file)!);
  }

  /** The name in the image of an export, unless it is missing or only a type. */
  bindingOfExport(file: ts.SourceFile, name: string): string | undefined {
    const visited = new Set<ts.Symbol>();
    let symbol = this.findExport(file, name);
    for (
      ;
      symbol && !visited.has(symbol);
      symbol = this.checker.getImmediateAliasedSymbol(symbol)
    ) {
      visited.add(symbol);
      const declarations = kept(symbol.declarations ?? []);
      const own = declarations.find((node) => !isPassedOn(node));
      if (own) return this.bindingOf(own);
      if (!(symbol.flags & ts.SymbolFlags.Alias) || declarations.length === 0) break;
    }
    return undefined;
  }

  /** Whether `node` is an `export default` of a name that is only a type. */
  exportsType(node: ts.Node): boolean {
    if (!ts.isExportAssignment(node) || !ts.isIdentifier(node.expression)) return false;
    const symbol = this.checker.getSymbolAtLocation(node.expression);
    const isAlias = symbol && symbol.flags & ts.SymbolFlags.Alias;
    const target = isAlias ? this.checker.getAliasedSymbol(symbol) : symbol;
    return target !== undefined && !(target.flags & ts.SymbolFlags.Value);
  }

  namespaceOf(file: ts.SourceFile): string {
    return addedName('exports', moduleNumber(file.fileName));
  }

  private bindingOf(declaration: ts.Declaration): string | undefined {
    if (ts.isSourceFile(declaration)) return this.namespaceOf(declaration);
    if (ts.findAncestor(declaration, isErased) || this.exportsType(declaration)) return undefined;
    const file = declaration.getSourceFile();
    if (resolve(file.fileName) === paths.MACHINE_MODULE) return MACHINE;
    const { name } = declaration as ts.Declaration & { name?: ts.Identifier };
    return moduleLevelName(name?.text ?? 'default', moduleNumber(file.fileName));
  }

  fileAt(path: string): ts.SourceFile {
    const file = this.program.getSourceFile(path);
    if (!file || file.isDeclarationFile) {
      const place = { file: paths.pathForUser(path) };
      if (this.unreadable.has(path)) throw this.unreadable.get(path);
      readSource(path);
      throw new InputError(
        'a guest program is TypeScript, in a file whose name ends in .ts',
        place,
      );
    }
    const [error] = this.program.getSyntacticDiagnostics(file);
    if (!error) return file;
    const message = ts.flattenDiagnosticMessageText(error.messageText, ' ');
    refuseAt(file, error.start, `syntax error: ${message}`);
  }

  private parse(
    path: string,
    options: ts.ScriptTarget | ts.CreateSourceFileOptions,
  ): ts.SourceFile | undefined {
    if (dirname(path) === LIBRARY_FOLDER) {
      const file =
        libraries.get(path) ?? ts.createSourceFile(path, ts.sys.readFile(path)!, options);
      libraries.set(path, file);
      return file;
    }
    try {
      return guardNesting(path, () => ts.createSourceFile(path, readSource(path), options, true));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.unreadable.set(path, error);
      return undefined;
    }
  }
}

export function isLibrary(node: ts.Node): boolean {
  return libraries.has(resolve(node.getSourceFile().fileName));
}

function readSource(path: string): string {
  return readTextFile(paths.pathForUser(path), paths.MAX_SOURCE_BYTES);
}

/** Whether a declaration only gives another name to something declared elsewhere. */
function isPassedOn(node: ts.Declaration): boolean {
  return (
    ts.isImportOrExportSpecifier(node) ||
    ts.isImportClause(node) ||
    ts.isNamespaceImport(node) ||
    ts.isNamespaceExport(node)
  );
}

function takesNamespace(node: ts.Node): boolean {
  const clause = ts.isImportDeclaration(node)
    ? node.importClause?.namedBindings
    : (node as ts.ExportDeclaration).exportClause;
  return clause !== undefined && (ts.isNamespaceImport(clause) || ts.isNamespaceExport(clause));
}

function specifierOf(statement: ts.Statement): ts.StringLiteral[] {
  if (!ts.isImportDeclaration(statement) && !ts.isExportDeclaration(statement)) return [];
  const specifier = statement.moduleSpecifier;
  if (!specifier) return [];
  return ts.isStringLiteral(specifier) ? [specifier] : refuse(specifier, 'expected a file name');
}

function refuseImport(specifier: ts.StringLiteral): never {
  const { text } = specifier;
  if (paths.isRelative(text)) {
    refuse(specifier, `cannot find '${text}'; it must be a .ts file, relative to this one`);
  }
  const own = [...paths.PACKAGE_MODULES.keys()].map((name) => `'${name}'`).join(', ');
  refuse(specifier, `guest code cannot import '${text}'; it can import its own files, and ${own}`);
}

function mayUseMachine(path: string): boolean {
  const isInterpreter = dirname(path) === paths.INTERPRETER_FOLDER;
  return isInterpreter || ['guest', 'threads', 'libc'].includes(paths.originOf(path));
}
