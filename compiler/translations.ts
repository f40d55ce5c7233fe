/**
 * The translations of the package's own modules, which built-ins and users' programs share. An
 * installed package brings them all. In a clone, or after an edit, each goes into the user's cache
 * when it is first needed, as do those of a project's copy of a kernel. Nothing here loads TypeScript.
 */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  brotliCompressSync,
  brotliDecompressSync,
  constants,
  gunzipSync,
  gzipSync,
} from 'node:zlib';
import { InputError } from '../base/errors.js';
import { PACKAGE_ROOT } from '../base/installation.js';
import { readTextFile } from '../base/text.js';
import { cacheFile, compilerIdentity, digest, writeCacheFile } from './cache.js';
import { orderModules, type Import, type ModuleOrder } from './order.js';
import { MAX_SOURCE_BYTES, fromPackagePath, packagePath } from './paths.js';
import type { Translation } from './translate/output.js';

/** One line for each module: its name, a tab, and JSON. Together they compress best. */
export const SHIPPED_FILE = join(PACKAGE_ROOT, 'dist', 'translations.br');

/** It holds no absolute path, so it serves wherever the package is installed. */
interface Stored {
  /** The digest of the compiler and of the module's own name and text, which decide `imports`. */
  readonly ownKey: string;
  readonly imports: readonly Import[];
  /** From `translationKey`. */
  readonly key: string;
  readonly translation: Translation;
}

/** A module's key changes with its own text, and with that of any that it imports at any depth. */
export function translationKey(
  path: string,
  modules: ModuleOrder['modules'],
  ownKeyOf: (path: string) => string,
): string {
  const reached = new Set([path]);
  for (const each of reached) {
    for (const { found } of modules.get(each)!) if (modules.has(found)) reached.add(found);
  }
  return digest([...reached].map(ownKeyOf).join());
}

function readCachedJson(path: string): Buffer {
  return gunzipSync(readFileSync(cacheFile('module', path)));
}

/** Puts the cached translations of `paths` into the package. */
export function shipTranslations(paths: readonly string[]): void {
  const lines = paths.map((path) => `${packagePath(path)}\t${readCachedJson(path)}\n`);
  const params = { [constants.BROTLI_PARAM_QUALITY]: 9, [constants.BROTLI_PARAM_LGWIN]: 24 };
  writeFileSync(SHIPPED_FILE, brotliCompressSync(lines.sort().join(''), { params }));
}

/** The JSON of each shipped translation, by its module's name. A clone may have none. */
function readShipped(): Map<string, Buffer> {
  const shipped = new Map<string, Buffer>();
  let rest = orMissing(() => brotliDecompressSync(readFileSync(SHIPPED_FILE))) ?? Buffer.alloc(0);
  for (let end = rest.indexOf('\n'); end >= 0; end = rest.indexOf('\n')) {
    const tab = rest.indexOf('\t');
    shipped.set(rest.toString('utf8', 0, tab), rest.subarray(tab + 1, end));
    rest = rest.subarray(end + 1);
  }
  return shipped;
}

/** What is missing or damaged is translated again. */
function orMissing<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function parse(json: Buffer | undefined): Stored | undefined {
  return json && orMissing(() => JSON.parse(json.toString()));
}

function remembering<Value>(compute: (key: string) => Value): (key: string) => Value {
  const known = new Map<string, Value>();
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key));
    return known.get(key)!;
  };
}

/** It reads each file only once, so it serves one compilation. */
export class Translations {
  private readonly shippedJson = readShipped();
  private readonly shipped = remembering((path) => parse(this.shippedJson.get(packagePath(path))));
  private readonly cached = remembering((path) => parse(orMissing(() => readCachedJson(path))));
  private readonly ownKeyOf = remembering((path) =>
    digest(compilerIdentity(), packagePath(path), '\0', this.textOf(path)),
  );

  constructor(private readonly textOf: (path: string) => string) {}

  /** Undefined if the module has changed since it was translated. */
  importsOf(path: string): Import[] | undefined {
    const stored = this.findStored(path, ({ ownKey }) => ownKey === this.ownKeyOf(path));
    return stored?.imports.map((each) => ({ ...each, found: fromPackagePath(each.found) }));
  }

  find(path: string, order: ModuleOrder): Translation | undefined {
    const key = translationKey(path, order.modules, this.ownKeyOf);
    return this.findStored(path, (stored) => stored.key === key)?.translation;
  }

  keep(path: string, order: ModuleOrder, translation: Translation): void {
    const imports = order.modules.get(path)!;
    const stored: Stored = {
      ownKey: this.ownKeyOf(path),
      imports: imports.map((each) => ({ ...each, found: packagePath(each.found) })),
      key: translationKey(path, order.modules, this.ownKeyOf),
      translation,
    };
    writeCacheFile(cacheFile('module', path), gzipSync(JSON.stringify(stored)));
  }

  private findStored(path: string, fits: (stored: Stored) => boolean): Stored | undefined {
    const shipped = this.shipped(path);
    if (shipped && fits(shipped)) return shipped;
    const cached = this.cached(path);
    return cached && fits(cached) ? cached : undefined;
  }
}

/** A module and all that it imports, ready to be linked. */
export interface Translated {
  readonly order: ModuleOrder;
  readonly textOf: (path: string) => string;
  readonly translationOf: (path: string) => Translation;
}

/** For one of the package's own modules, unless it or one that it imports needs translating. */
export function findTranslated(entry: string): Translated | undefined {
  const textOf = remembering((path) => readTextFile(path, MAX_SOURCE_BYTES));
  const translations = new Translations(textOf);
  let order: ModuleOrder;
  try {
    order = orderModules(entry, (path) => translations.importsOf(path) ?? []);
  } catch (error) {
    // The compiler will say which import names the file that cannot be read.
    if (error instanceof InputError) return undefined;
    throw error;
  }
  const found = new Map<string, Translation>();
  for (const path of order.modules.keys()) {
    const translation = translations.find(path, order);
    if (!translation) return undefined;
    found.set(path, translation);
  }
  return { order, textOf, translationOf: (path) => found.get(path)! };
}
