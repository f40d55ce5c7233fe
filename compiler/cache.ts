/**
 * The folder where each user's images and translated modules are kept. The cache is only ever a
 * short cut: any fault is a miss.
 */
import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, readFileSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { host } from '../base/host.js';
import { PACKAGE_ROOT } from '../base/installation.js';
import { readTextFile } from '../base/text.js';
import type { Image } from '../machine/runtime/contract.js';
import type { Import } from './order.js';
import { MAX_SOURCE_BYTES, originOf, resolveImport } from './paths.js';

/** An image, with all that it was made from. */
export interface Compiled {
  readonly image: Image;
  /** The real path of each of the image's sources. */
  readonly files: readonly string[];
  /** The imports that a new file could give another meaning. */
  readonly imports: readonly (Import & { readonly importer: string })[];
}

export function digest(...parts: (string | Buffer)[]): string {
  return parts.reduce((hash, part) => hash.update(part), createHash('sha256')).digest('hex');
}

function readPackageFile(path: string): Buffer {
  return readFileSync(join(PACKAGE_ROOT, path));
}

let identity: string | undefined;

/** Changes whenever the compiler would translate the same module differently. */
export function compilerIdentity(): string {
  if (identity) return identity;
  const code = readdirSync(join(PACKAGE_ROOT, 'dist/compiler'), { recursive: true })
    .map((name) => `dist/compiler/${name}`.replaceAll('\\', '/'))
    .filter((path) => path.endsWith('.js') && !path.startsWith('dist/compiler/c/'))
    .sort();
  const files = [...code, 'dist/machine/runtime/abi.js', 'machine/instruction-set.ts'];
  identity = digest(...files.map(readPackageFile));
  return identity;
}

/** An image also names the run-time helpers, and TypeScript has checked the user's part of it. */
function checksumOf(json: Buffer): string {
  const { version } = createRequire(import.meta.url)('typescript/package.json');
  const helpers = readPackageFile('dist/machine/runtime/support.js');
  return digest(compilerIdentity(), version, helpers, json);
}

function cacheFolder(): string {
  return process.env.SMPLAB_CACHE_DIR || join(host.cachesFolder, 'smplab');
}

/** One file for each source, so that editing a program does not grow the cache. */
export function cacheFile(kind: 'image' | 'module', source: string): string {
  return join(cacheFolder(), `${digest(PACKAGE_ROOT, '\0', source).slice(0, 32)}.${kind}`);
}

export function writeCacheFile(file: string, bytes: Buffer): void {
  try {
    const draft = `${file}.${randomUUID()}`;
    mkdirSync(cacheFolder(), { recursive: true, mode: 0o700 });
    try {
      writeFileSync(draft, bytes);
      renameSync(draft, file);
    } finally {
      rmSync(draft, { force: true });
    }
  } catch {
    // The next run compiles again.
  }
}

function isCurrent({ image, files, imports }: Compiled): boolean {
  return (
    files.every((file, n) => readTextFile(file, MAX_SOURCE_BYTES) === image.sources[n].text) &&
    files.every((file, n) => originOf(file) === image.sources[n].origin) &&
    imports.every(({ specifier, importer, found }) => resolveImport(specifier, importer) === found)
  );
}

export function readCached(entry: string): Image | undefined {
  try {
    const bytes = readFileSync(cacheFile('image', entry));
    const lineEnd = bytes.indexOf('\n');
    const json = bytes.subarray(lineEnd + 1);
    if (bytes.toString('utf8', 0, lineEnd) !== checksumOf(json)) return undefined;
    const compiled: Compiled = JSON.parse(json.toString());
    return isCurrent(compiled) ? compiled.image : undefined;
  } catch {
    return undefined;
  }
}

export function writeCached(entry: string, compiled: Compiled): void {
  const json = Buffer.from(JSON.stringify(compiled));
  const checksum = Buffer.from(`${checksumOf(json)}\n`);
  writeCacheFile(cacheFile('image', entry), Buffer.concat([checksum, json]));
}
