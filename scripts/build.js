// Installs and builds whatever is missing or stale, so that a fresh clone needs no other step.
// With `--package`, it adds what only an installed package needs.
// All its output goes to standard error, because `npm start -- --json` owns standard output.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import process from 'node:process';

function execute(command, args, options = {}) {
  const { status, error } = spawnSync(command, args, { stdio: ['ignore', 2, 2], ...options });
  if (error) process.stderr.write(`${command} could not start: ${error.message}\n`);
  if (status !== 0) process.exit(status ?? 1);
}

function dependencies() {
  const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
  return Object.keys({
    ...manifest.dependencies,
    ...manifest.devDependencies,
    ...manifest.optionalDependencies,
  });
}

process.chdir(join(import.meta.dirname, '..'));

// An installed package is built already, but npm prepares it again when a project links to it.
if (!existsSync('tsconfig.json')) process.exit(0);

if (!dependencies().every((name) => existsSync(join('node_modules', name)))) {
  process.stderr.write('Installing dependencies…\n');
  const flags = ['--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'];
  // npm hands its own flags down to scripts, and these two would leave nothing installed here.
  const local = ['--global=false', '--dry-run=false'];
  // On Windows npm is a batch file, which only a shell can start.
  execute(['npm', 'ci', ...flags, ...local].join(' '), [], { shell: true });
}

function addWhatPackageNeeds() {
  execute(process.execPath, ['dist/compiler/builtins/build.js']);
  const declarations = ['--noCheck', '--emitDeclarationOnly'];
  execute(process.execPath, ['node_modules/typescript/bin/tsc', ...declarations]);
}

const { buildStale } = await import('./build/steps.js');
try {
  await buildStale(process.argv.includes('--package') ? addWhatPackageNeeds : undefined);
} catch (error) {
  process.stderr.write(`smplab does not build: ${error.message}\n`);
  process.exit(1);
}
