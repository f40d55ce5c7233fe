import ts from '../typescript.js';
import type { ModuleGraph } from '../front/modules.js';
import type { Scopes, Unit } from '../front/variables.js';
import { Mark, addedName, mark, moduleNumber, quote } from '../marks.js';
import { nameInReports } from './names.js';

export interface LocalSite {
  /** The number of the module whose text it is in, if that is another, as a header is in C. */
  readonly module?: number;
  readonly line: number;
  readonly name: string;
  readonly resume?: { readonly body: number; readonly labels: [resume: number, handler: number] };
}

/** What the linker needs of a module. Its code holds marks, and its numbers count from 0. */
export interface Translation extends Pick<
  ModuleOutput,
  'number' | 'declarations' | 'statements' | 'bodies' | 'makers' | 'roots' | 'sites'
> {
  /** Each with its name in the image. */
  readonly exports: readonly (readonly [name: string, binding: string])[];
  /** The name of the object that `import * as` gives. It is made only if some module asks for it. */
  readonly namespace: string;
}

/** One module's translation, as it grows. */
export class ModuleOutput {
  readonly number: number;
  /** What must exist before any module runs. */
  readonly declarations: string[] = [];
  readonly statements: string[] = [];
  /** The code of this module's entries in the runtime's tables. */
  readonly bodies: string[] = [];
  readonly makers: string[] = [];
  readonly roots: string[] = [];
  readonly sites: LocalSite[] = [];
  private readonly lineSites = new Map<string, number>();
  private readonly names = new Map<ts.Node, string>();

  constructor(
    readonly file: ts.SourceFile,
    readonly scopes: Scopes,
    readonly graph: ModuleGraph,
    /** The code of `guest/` is part of the machine: it is trusted, and its calls are not counted. */
    readonly trusted: boolean,
  ) {
    this.number = moduleNumber(file.fileName);
  }

  /** The mark that gives the code after it the line of `node`. */
  lineMark(node: ts.Node, unit: Unit | undefined): string {
    return mark(Mark.Line, this.lineSite(node, unit));
  }

  /** The number of a new site, at which a frame is saved. */
  pauseSite(node: ts.Node, unit: Unit, resume?: LocalSite['resume']): string {
    return mark(Mark.Site, this.sites.push({ ...this.place(node, unit), resume }) - 1);
  }

  /** Adds a declaration for `node` and returns its name, however often the node is translated. */
  declareOnce(node: ts.Node, prefix: string, declaration: (name: string) => string): string {
    let name = this.names.get(node);
    if (!name) {
      name = addedName(prefix + this.names.size, this.number);
      this.names.set(node, name);
      this.declarations.push(declaration(name));
    }
    return name;
  }

  /** As `declareOnce`, for a value that is made once for the whole image. */
  constant(node: ts.Node, code: () => string): string {
    return this.declareOnce(node, 'constant', (name) => {
      this.addRoot(name, '', node);
      return `const ${name} = ${code()};`;
    });
  }

  addRoot(id: string, name: string, node: ts.Node): void {
    this.roots.push(`[${id}, ${quote(name)}, ${mark(Mark.Site, this.lineSite(node, undefined))}]`);
  }

  private lineSite(node: ts.Node, unit: Unit | undefined): number {
    const site = this.place(node, unit);
    const key = `${site.line} ${site.name}`;
    if (!this.lineSites.has(key)) this.lineSites.set(key, this.sites.push(site) - 1);
    return this.lineSites.get(key)!;
  }

  private place(node: ts.Node, unit: Unit | undefined): LocalSite {
    const { line } = ts.getLineAndCharacterOfPosition(this.file, node.getStart(this.file));
    return { line: line + 1, name: nameInReports(unit?.node) };
  }
}
