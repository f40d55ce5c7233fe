import type ts from 'typescript';
import { IMAGE_VERSION } from '../machine/runtime/abi.js';
import { cachedTranslation, translationKeys, type Compiled } from './cache.js';
import { ModuleGraph } from './front/modules.js';
import { guardNesting } from './front/refusal.js';
import { refuseUnsupported } from './front/refuse-syntax.js';
import { refuseUnawaited } from './front/refuse-types.js';
import { refuseMisusedViews } from './front/views.js';
import { analyseScopes } from './front/scopes.js';
import { link } from './link.js';
import { originOf, pathInImage } from './paths.js';
import { namespaceObject, translateModule } from './translate/module.js';
import type { Translation } from './translate/output.js';

/** Takes programs through the passes, each module once. */
export class Build {
  private readonly graph: ModuleGraph;
  private readonly outputs = new Map<ts.SourceFile, Translation>();
  private readonly typeChecked = new Set<ts.SourceFile>();

  constructor(entries: readonly string[]) {
    this.graph = new ModuleGraph(entries);
  }

  compile(entry: string): Compiled {
    const { modules, namespaces, imports } = this.graph.load(entry);
    const keyOf = translationKeys(modules, imports);
    const outputs = modules.map((file) => this.translationOf(file, keyOf));
    for (const file of modules) {
      // The package's own modules are checked with its built-in programs, not on a user's time.
      const wanted = originOf(file.fileName) === 'user' || originOf(entry) !== 'user';
      if (!wanted || this.typeChecked.has(file)) continue;
      guardNesting(file.fileName, () => refuseUnawaited(file, this.graph));
      if (originOf(file.fileName) === 'user') {
        guardNesting(file.fileName, () => refuseMisusedViews(file, this.graph));
      }
      this.typeChecked.add(file);
    }
    const sources = modules.map(({ fileName, text }) => ({
      path: pathInImage(fileName, entry),
      text,
      origin: originOf(fileName),
    }));
    const objects = [...namespaces].map((file) => namespaceObject(file, this.graph));
    const code = link(outputs, objects, this.graph.bindingOfExport(modules.at(-1)!, 'default'));
    return {
      image: { version: IMAGE_VERSION, entry: pathInImage(entry, entry), sources, code },
      files: modules.map(({ fileName }) => fileName),
      imports,
    };
  }

  /** The package's own modules are most of a program on a kernel, and seldom change. */
  private translationOf(file: ts.SourceFile, keyOf: (path: string) => string): Translation {
    const path = file.fileName;
    const translate = (): Translation => guardNesting(path, () => this.translate(file));
    const output =
      this.outputs.get(file) ??
      (originOf(path) === 'user' ? translate() : cachedTranslation(path, keyOf(path), translate));
    this.outputs.set(file, output);
    return output;
  }

  private translate(file: ts.SourceFile): Translation {
    refuseUnsupported(file);
    return translateModule(file, analyseScopes(file, this.graph), this.graph);
  }
}
