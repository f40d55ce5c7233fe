/** Compiled images, kept for each user. The cache is only ever a short cut: any fault is a miss. */
import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, readFileSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../machine/installation.js';
import type { Image } from '../machine/runtime/contract.js';
import { readTextFile } from '../machine/text.js';
import { MAX_SOURCE_BYTES, resolveImport } from './paths.js';

/** An image, with all that it was made from. */
export interface Compiled {
  readonly image: Image;
  /** The real path of each of the image's sources. */
  readonly files: readonly string[];
  readonly imports: readonly (readonly [specifier: string, importer: string, found: string])[];
}

function digest(...parts: (string | Buffer)[]): string {
  return parts.reduce((hash, part) => hash.update(part), createHash('sha256')).digest('hex');
}

let identity: string | undefined;

/** Changes whenever the compiler would turn the same sources into another image. */
function compilerIdentity(): string {
  identity ??= digest(
    PACKAGE_ROOT,
    createRequire(import.meta.url)('typescript/package.json').version,
    readFileSync(join(PACKAGE_ROOT, 'machine', 'instruction-set.ts')),
    ...[import.meta.dirname, join(import.meta.dirname, '..', 'machine', 'runtime')].flatMap(codeIn),
  );
  return identity;
}

function codeIn(folder: string): Buffer[] {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => /(?<!\.d)\.[jt]s$/.test(name))
    .sort()
    .map((name) => readFileSync(join(folder, name)));
}

function cacheFolder(): string {
  const { SMPLAB_CACHE_DIR, XDG_CACHE_HOME } = process.env;
  return SMPLAB_CACHE_DIR || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'smplab');
}

/** One file for each entry, so that editing a program does not grow the cache. */
function cacheFile(entry: string): string {
  return join(cacheFolder(), `${digest(PACKAGE_ROOT, '\0', entry).slice(0, 32)}.image`);
}

export function readCached(entry: string): Image | undefined {
  try {
    const [checksum, json] = readFileSync(cacheFile(entry), 'utf8').split('\n', 2);
    if (checksum !== digest(compilerIdentity(), json)) return undefined;
    const { image, files, imports }: Compiled = JSON.parse(json);
    const current =
      files.every((file, n) => readTextFile(file, MAX_SOURCE_BYTES) === image.sources[n].text) &&
      imports.every(([specifier, importer, found]) => resolveImport(specifier, importer) === found);
    return current ? image : undefined;
  } catch {
    return undefined;
  }
}

export function writeCached(entry: string, compiled: Compiled): void {
  try {
    const json = JSON.stringify(compiled);
    const draft = `${cacheFile(entry)}.${randomUUID()}`;
    mkdirSync(cacheFolder(), { recursive: true, mode: 0o700 });
    try {
      writeFileSync(draft, `${digest(compilerIdentity(), json)}\n${json}`);
      renameSync(draft, cacheFile(entry));
    } finally {
      rmSync(draft, { force: true });
    }
  } catch {
    // The next run compiles again.
  }
}
