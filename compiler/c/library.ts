/** smplab's C library, which is guest code in `libc/`, translated like any of the package's own. */
import { join } from 'node:path';
import { canonical, fromPackagePath } from '../paths.js';
import { findTranslated, type Translated } from '../translations.js';

const FOLDER = fromPackagePath('libc');
export const HEADER_FOLDER = join(FOLDER, 'include');
/** It exports all that C code can call. */
export const LIBRARY_ENTRY = canonical(join(FOLDER, 'index.ts'));
/** It exports what only the compiler's own code calls. */
const SUPPORT_ENTRY = canonical(join(FOLDER, 'support', 'index.ts'));

export class Library {
  private readonly functions: ReadonlyMap<string, string>;
  private readonly supports: ReadonlyMap<string, string>;

  constructor(readonly modules: Translated) {
    this.functions = new Map(modules.translationOf(LIBRARY_ENTRY).exports);
    this.supports = new Map(modules.translationOf(SUPPORT_ENTRY).exports);
  }

  /** Its name in the image, if there is such a function. */
  function(name: string): string | undefined {
    return this.functions.get(name);
  }

  /** The modules that a program needs, in order. Any other would only slow its start. */
  modulesFor(functions: Iterable<string>): string[] {
    const { order, translationOf } = this.modules;
    const all = [...order.modules.keys()];
    const homeOf = (name: string): string =>
      all.find((path) =>
        translationOf(path).exports.some(([, binding]) => binding === this.function(name)),
      )!;
    const needed = new Set([SUPPORT_ENTRY, ...[...functions].map(homeOf)]);
    for (const path of needed)
      for (const { found } of order.modules.get(path) ?? []) needed.add(found);
    return all.filter((path) => needed.has(path));
  }

  support(name: string): string {
    const found = this.supports.get(name);
    if (found === undefined) throw new Error(`libc/support/ exports no ${name}`);
    return found;
  }
}

let loaded: Promise<Library> | undefined;

export function loadLibrary(): Promise<Library> {
  loaded ??= translateLibrary().then((modules) => new Library(modules));
  return loaded;
}

/** An installed package has every translation, so only a clone ever loads TypeScript here. */
async function translateLibrary(): Promise<Translated> {
  const stored = findTranslated(LIBRARY_ENTRY);
  if (stored) return stored;
  const { Build } = await import('../build.js');
  return new Build([LIBRARY_ENTRY]).translateAll(LIBRARY_ENTRY);
}
