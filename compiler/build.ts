import type { Compiled } from './cache.js';
import { isUntouchedCopy, isWrittenByUser } from './front/authorship.js';
import { ModuleGraph } from './front/modules.js';
import { guardNesting } from './front/refusal.js';
import { refuseMisusedApi } from './front/refuse-api.js';
import { refuseUnsupported } from './front/refuse-syntax.js';
import { refuseUnawaited } from './front/refuse-types.js';
import { refuseMisusedViews } from './front/views.js';
import { analyseScopes } from './front/scopes.js';
import { makeImage } from './image.js';
import { orderModules, type ModuleOrder } from './order.js';
import { isPackaged, originOf } from './paths.js';
import { translateModule } from './translate/module.js';
import type { Translation } from './translate/output.js';
import { Translations, type Translated } from './translations.js';

/** Takes programs through the passes, each module once. */
export class Build {
  private readonly graph: ModuleGraph;
  private readonly textOf = (path: string): string => this.graph.fileAt(path).text;
  private readonly stored = new Translations(this.textOf);
  private readonly outputs = new Map<string, Translation>();

  constructor(entries: readonly string[]) {
    this.graph = new ModuleGraph(entries);
  }

  compile(entry: string): Compiled {
    return makeImage(this.translateAll(entry));
  }

  /** Each module is translated when it is first asked for. */
  translateAll(entry: string): Translated {
    const order = orderModules(entry, (path) => this.graph.importsOf(path));
    return { order, textOf: this.textOf, translationOf: (path) => this.translationOf(path, order) };
  }

  private translationOf(path: string, order: ModuleOrder): Translation {
    let output = this.outputs.get(path);
    const isStored = isPackaged(path) || originOf(path) !== 'user';
    output ??= isStored ? this.storedTranslation(path, order) : this.translate(path);
    this.outputs.set(path, output);
    return output;
  }

  /** The package's modules, or a project's copies, are most of a program, and seldom change. */
  private storedTranslation(path: string, order: ModuleOrder): Translation {
    const found = this.stored.find(path, order);
    if (found) return found;
    const translation = this.translate(path);
    this.stored.keep(path, order, translation);
    return translation;
  }

  private translate(path: string): Translation {
    const { graph } = this;
    const file = graph.fileAt(path);
    return guardNesting(path, () => {
      refuseUnsupported(file);
      const translation = translateModule(file, analyseScopes(file, graph), graph);
      if (!isUntouchedCopy(file)) refuseUnawaited(file, graph);
      if (isWrittenByUser(file)) {
        refuseMisusedViews(file, graph);
        refuseMisusedApi(file, graph);
      }
      return translation;
    });
  }
}
