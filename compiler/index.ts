import type { Image } from '../machine/runtime/contract.js';
import { readCached, writeCached } from './cache.js';
import { canonical, isPackaged } from './paths.js';

/** Compiles the guest program at `entryPath`. Throws `InputError` for what cannot work. */
export async function compile(entryPath: string): Promise<Image> {
  const [image] = await compileMany([entryPath]);
  return image;
}

/** As `compile`, but the modules that the programs share are parsed only once. */
export async function compileMany(entryPaths: readonly string[]): Promise<Image[]> {
  const entries = entryPaths.map(canonical);
  const ready: (Image | undefined)[] = [];
  for (const entry of entries) ready.push(readCached(entry) ?? (await linkIfTranslated(entry)));
  const missing = entries.filter((_, index) => !ready[index]);
  if (missing.length === 0) return ready as Image[];

  // Loading TypeScript takes longer than many runs do.
  const { Build } = await import('./build.js');
  const build = new Build(missing);
  return entries.map((entry, index) => {
    if (ready[index]) return ready[index];
    const compiled = build.compile(entry);
    writeCached(entry, compiled);
    return compiled.image;
  });
}

async function linkIfTranslated(entry: string): Promise<Image | undefined> {
  if (!isPackaged(entry)) return undefined;
  const { findTranslated } = await import('./translations.js');
  const { makeImage } = await import('./image.js');
  const translated = findTranslated(entry);
  if (!translated) return undefined;
  const compiled = makeImage(translated);
  writeCached(entry, compiled);
  return compiled.image;
}
