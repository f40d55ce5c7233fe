import type { Image } from '../machine/runtime/contract.js';
import { readCached, writeCached } from './cache.js';
import { canonical } from './paths.js';

/** Compiles the guest program at `entryPath`. Throws `InputError` for what cannot work. */
export async function compile(entryPath: string): Promise<Image> {
  const [image] = await compileMany([entryPath]);
  return image;
}

/** As `compile`, but the modules that the programs share are translated only once. */
export async function compileMany(entryPaths: readonly string[]): Promise<Image[]> {
  const entries = entryPaths.map(canonical);
  const cached = entries.map(readCached);
  const missing = entries.filter((_, index) => !cached[index]);
  if (missing.length === 0) return cached as Image[];

  // Loading TypeScript takes longer than all the rest of a cached run.
  const { Build } = await import('./build.js');
  const build = new Build(missing);
  return entries.map((entry, index) => {
    if (cached[index]) return cached[index];
    const compiled = build.compile(entry);
    writeCached(entry, compiled);
    return compiled.image;
  });
}
