import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { defineConfig } from 'vitest/config';

const ROOT = import.meta.dirname;
const THOROUGH = 'tests/**/*.thorough.test.ts';
const SOURCE_FOLDERS = JSON.parse(readFileSync(join(ROOT, 'tsconfig.json'), 'utf8')).include;

/**
 * Tests import sources, and get what the build made of them. Vitest's own loader puts a getter in
 * front of every import, which makes the emulator several times slower.
 */
const importFromBuild = {
  name: 'import-from-build',
  enforce: 'pre',
  resolveId(specifier, importer) {
    if (!importer || !specifier.startsWith('.')) return undefined;
    const source = relative(ROOT, resolve(dirname(importer), specifier));
    const built = join(ROOT, 'dist', source);
    const isBuilt = SOURCE_FOLDERS.includes(source.split(sep)[0]) && existsSync(built);
    return isBuilt ? built.replaceAll(sep, '/') : undefined;
  },
};

export default defineConfig(({ mode }) => ({
  plugins: [importFromBuild],
  test: {
    // The quick tier needs only Node. `--mode thorough` runs what is slow or needs other programs.
    include: [mode === 'thorough' ? THOROUGH : 'tests/**/*.test.ts'],
    exclude: mode === 'thorough' ? [] : [THOROUGH],
    globalSetup: 'tests/support/build.ts',
    server: { deps: { external: [/\/dist\//] } },
    // A worker then loads TypeScript, and warms up the emulator, once for all its files.
    isolate: false,
    // Most guests run only for a moment, too short for V8's usual inlining to repay its cost.
    execArgv: ['--max-inlined-bytecode-size-cumulative=100', '--min-semi-space-size=16'],
    maxWorkers: '100%',
    // Only a hang should reach this: no test measures speed.
    testTimeout: mode === 'thorough' ? 600_000 : 120_000,
    hookTimeout: 120_000,
  },
}));
