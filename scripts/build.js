// Installs and builds whatever is missing or stale, so that a fresh clone needs no other step.
// All its output goes to standard error, because `npm start -- --json` owns standard output.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import process from 'node:process';

const COMPILER = 'node_modules/typescript/bin/tsc';
const STAMP = 'dist/.stamp';

function execute(command, args, options = {}) {
  const { status, error } = spawnSync(command, args, { stdio: ['ignore', 2, 2], ...options });
  if (error) process.stderr.write(`${command} could not start: ${error.message}\n`);
  if (status !== 0) process.exit(status ?? 1);
}

function hash(parts) {
  return parts.reduce((sum, part) => sum.update(part), createHash('sha256')).digest('hex');
}

function dependencies() {
  const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
  return Object.keys({ ...manifest.dependencies, ...manifest.devDependencies });
}

function sourceFiles() {
  const { include } = JSON.parse(readFileSync('tsconfig.json', 'utf8'));
  return include
    .filter((folder) => existsSync(folder))
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((file) => join(folder, file)))
    .filter((file) => file.endsWith('.ts'))
    .sort();
}

process.chdir(join(import.meta.dirname, '..'));

// An installed package is built already, but npm prepares it again when a project links to it.
if (!existsSync('tsconfig.json')) process.exit(0);

if (!dependencies().every((name) => existsSync(join('node_modules', name)))) {
  process.stderr.write('Installing dependencies…\n');
  const flags = ['--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'];
  // npm hands its own flags down to scripts, and these two would leave nothing installed here.
  const local = ['--global=false', '--dry-run=false'];
  execute('npm', ['ci', ...flags, ...local], { shell: process.platform === 'win32' });
}

const files = [...sourceFiles(), 'tsconfig.json', 'package.json'];
const stamp = { names: hash(files), contents: hash(files.map((file) => readFileSync(file))) };
const built = existsSync(STAMP) ? JSON.parse(readFileSync(STAMP, 'utf8')) : {};

if (built.names !== stamp.names || built.contents !== stamp.contents) {
  process.stderr.write('Building smplab…\n');
  // tsc leaves the output of a deleted source behind.
  rmSync(built.names === stamp.names ? STAMP : 'dist', { recursive: true, force: true });
  // Types are checked by `npm run typecheck`; checking here would double a new user's wait.
  execute(process.execPath, [COMPILER, '--noCheck']);
  execute(process.execPath, ['dist/engines/build-builtins.js']);
  chmodSync('dist/cli/main.js', 0o755);
  writeFileSync(STAMP, JSON.stringify(stamp));
}
