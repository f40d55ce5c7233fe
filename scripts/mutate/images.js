// Compiles guest programs with some modules' text replaced. No file is written, and only those modules
// are translated again.
import { ModuleGraph } from '../../dist/compiler/front/modules.js';
import { analyseScopes } from '../../dist/compiler/front/scopes.js';
import { makeImage } from '../../dist/compiler/image.js';
import { orderModules } from '../../dist/compiler/order.js';
import { fromPackagePath, isPackaged } from '../../dist/compiler/paths.js';
import { translateModule } from '../../dist/compiler/translate/module.js';
import { Translations } from '../../dist/compiler/translations.js';
import ts from 'typescript';

const parsed = new Map();

/** A graph that reads `texts` in place of those files, and parses every other file once only. */
function graphOf(entries, texts = new Map()) {
  class Graph extends ModuleGraph {
    parse(path, options) {
      if (texts.has(path)) return ts.createSourceFile(path, texts.get(path), options, true);
      if (!parsed.has(path)) parsed.set(path, super.parse(path, options));
      return parsed.get(path);
    }
  }
  return new Graph(entries);
}

function translate(path, graph) {
  const file = graph.fileAt(path);
  return translateModule(file, analyseScopes(file, graph), graph);
}

export class Images {
  constructor(entries) {
    this.graph = graphOf(entries);
    this.textOf = (path) => this.graph.fileAt(path).text;
    this.stored = new Translations(this.textOf);
    this.originals = new Map();
  }

  /**
   * `changes` maps files of the package to their new text, which must export what the old did. Returns
   * a function that gives the image of any entry.
   */
  with(changes) {
    const texts = new Map([...changes].map(([file, text]) => [fromPackagePath(file), text]));
    const graph = graphOf([...texts.keys()], texts);
    const changed = new Map([...texts.keys()].map((path) => [path, translate(path, graph)]));
    const images = new Map();
    return (entry) => {
      if (!images.has(entry)) images.set(entry, this.link(entry, changed));
      return images.get(entry);
    };
  }

  link(entry, changed) {
    const order = orderModules(entry, (path) => this.graph.importsOf(path));
    const translationOf = (path) => changed.get(path) ?? this.original(path, order);
    return makeImage({ order, textOf: this.textOf, translationOf }).image;
  }

  original(path, order) {
    if (!this.originals.has(path)) {
      const stored = isPackaged(path) && this.stored.find(path, order);
      this.originals.set(path, stored || translate(path, this.graph));
    }
    return this.originals.get(path);
  }
}
