/**
 * A step of packing: translates every module that a built-in or a user's program can import, so
 * that an installed package runs its built-ins without loading TypeScript.
 */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { InputError } from '../../base/errors.js';
import { Build } from '../build.js';
import { LIBRARY_ENTRY } from '../c/library.js';
import { canonical, PACKAGE_MODULES } from '../paths.js';
import { SHIPPED_FILE, shipTranslations } from '../translations.js';
import { findPrograms } from './find-programs.js';
import { INTERPRETER_FILE, PROGRAMS_FOLDER } from './index.js';

// With an empty cache and nothing shipped, every module is translated and checked afresh.
const emptyCache = mkdtempSync(join(tmpdir(), 'smplab-pack-'));
process.env.SMPLAB_CACHE_DIR = emptyCache;
rmSync(SHIPPED_FILE, { force: true });

try {
  const programs = findPrograms(PROGRAMS_FOLDER).map(({ file }) => file);
  const entries = [...programs, INTERPRETER_FILE, LIBRARY_ENTRY, ...PACKAGE_MODULES.values()].map(
    canonical,
  );
  const build = new Build(entries);
  const modules = new Set(entries.flatMap((entry) => build.compile(entry).files));
  shipTranslations([...modules]);
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  process.stderr.write(`A built-in program does not compile: ${error.message}\n`);
  process.exitCode = 1;
} finally {
  rmSync(emptyCache, { recursive: true, force: true });
}
