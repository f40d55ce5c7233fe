/** Writes a project: the files in `starter/`, and what npm and an editor need around them. */
import { existsSync, mkdirSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { InputError, messageOf } from '../base/errors.js';
import { PACKAGE_ROOT } from '../base/installation.js';
import { manifest } from '../base/manifest.js';
import { copyOfKernel, pathsOfCopies, type KernelName } from '../compiler/kernel-copy.js';
import type { Lab } from '../tools/grade/lab.js';
import { notify } from './output.js';

const TARBALL = `vendor/smplab-${manifest.version}.tgz`;
/** Without one, npm writes the folder's name in the lock file, and each clone changes it. */
const PROJECT_NAME = 'smplab-project';

const COMPILER_OPTIONS = {
  target: 'ES2023',
  // As the compiler does, this takes './lock', './lock.js' and './lock.ts'.
  module: 'Preserve',
  allowImportingTsExtensions: true,
  strict: true,
  noEmit: true,
  skipLibCheck: true,
};

export interface StarterOptions {
  readonly kernel?: KernelName;
  /** A lab's name, or its folder. */
  readonly lab?: string;
  /** Name this installation by its path, which is quick but works only on this machine. */
  readonly link?: boolean;
}

export interface Starter {
  readonly folder: string;
  readonly lab?: Lab;
  readonly written: string[];
  /** These were there already, and are untouched. */
  readonly kept: string[];
  /** What a package.json that was there already lacks, as arguments for `npm install`. */
  readonly undeclared: string[];
  readonly warnings: string[];
}

const toJson = (value: unknown): string => `${JSON.stringify(value, undefined, 2)}\n`;

function readStarter(name: string): string {
  return readFileSync(join(PACKAGE_ROOT, 'starter', name), 'utf8');
}

/** What differs between one kind of project and another. */
interface Template {
  readonly sources: Iterable<[name: string, text: string]>;
  readonly scripts: Record<string, string>;
  readonly kernel?: KernelName;
  readonly lab?: Lab;
}

async function labTemplate(nameOrFolder: string): Promise<Template> {
  const { findLab, isOwn, starterOf } = await import('../tools/grade/lab.js');
  const lab = findLab(nameOrFolder);
  // A student's smplab does not have an instructor's own lab, so the project's copy must do.
  const test = isOwn(lab) ? 'smplab grade' : 'smplab grade --lab .';
  return { sources: starterOf(lab), scripts: { test }, kernel: lab.kernel, lab };
}

function programTemplate(kernel: KernelName | undefined): Template {
  return {
    sources: sourcesFor(kernel),
    scripts: { start: 'smplab run', test: 'vitest run' },
    kernel,
  };
}

function sourcesFor(kernel: KernelName | undefined): [name: string, text: string][] {
  if (!kernel) {
    return ['counter.ts', 'cluster.yaml', 'counter.test.ts'].map((name) => [
      name,
      readStarter(name),
    ]);
  }
  return [
    ['main.ts', readStarter(`kernels/${kernel}.ts`)],
    ['cluster.yaml', readStarter('kernels/cluster.yaml')],
    ['main.test.ts', readStarter('kernels/main.test.ts')],
    ...copyOfKernel(kernel),
  ];
}

function declaredIn(folder: string): object {
  try {
    const own = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    return { [own.name]: '', ...own.dependencies, ...own.devDependencies };
  } catch {
    return {};
  }
}

function refuse(path: string, error: unknown): never {
  const { code, errno = 0 } = error as NodeJS.ErrnoException;
  const cause = code === 'EEXIST' ? 'it is a file' : getSystemErrorMap().get(errno)?.[1];
  const problem = `cannot write to "${path}": ${cause ?? messageOf(error)}. Name another folder.`;
  throw new InputError(problem);
}

function makeFolder(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    refuse(folder, error);
  }
}

function write(starter: Starter, name: string, text: string): void {
  const path = join(starter.folder, name);
  makeFolder(dirname(path));
  try {
    writeFileSync(path, text, { flag: 'wx' });
    starter.written.push(name);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') refuse(path, error);
    starter.kept.push(name);
  }
}

/** The project carries this very smplab, so it installs the same one on any machine. */
async function pack(starter: Starter): Promise<boolean> {
  const tarball = resolve(starter.folder, TARBALL);
  if (existsSync(tarball)) {
    starter.kept.push(TARBALL);
    return true;
  }
  makeFolder(dirname(tarball));
  notify('Packing smplab into the project. From a clone, the first time builds all of it.');
  const { execa } = await import('execa');
  const args = ['pack', '--loglevel=error', '--pack-destination', dirname(tarball)];
  const { failed, stderr, shortMessage } = await execa('npm', args, {
    cwd: PACKAGE_ROOT,
    reject: false,
  });
  if (failed) {
    const problem = 'npm could not pack smplab, so the project will install only on this machine';
    starter.warnings.push(`${problem}: ${stderr || shortMessage}`);
  } else starter.written.push(TARBALL);
  return !failed;
}

export async function writeStarter(folder: string, options: StarterOptions): Promise<Starter> {
  const { sources, kernel, lab, ...template } =
    options.lab === undefined ? programTemplate(options.kernel) : await labTemplate(options.lab);
  const starter: Starter = { folder, lab, written: [], kept: [], undeclared: [], warnings: [] };
  makeFolder(folder);
  for (const [name, text] of sources) write(starter, name, text);

  const declared = declaredIn(folder);
  const isPacked = !options.link && !('smplab' in declared) && (await pack(starter));
  const installation = relative(realpathSync(folder), PACKAGE_ROOT).replaceAll(sep, '/');
  const devDependencies = {
    smplab: `file:${isPacked ? TARBALL : installation}`,
    typescript: manifest.dependencies.typescript,
    ...(!lab && { vitest: manifest.devDependencies.vitest }),
  };
  const scripts = { ...template.scripts, typecheck: 'tsc' };
  const compilerOptions = { ...COMPILER_OPTIONS, paths: kernel && pathsOfCopies() };
  write(
    starter,
    'package.json',
    toJson({ name: PROJECT_NAME, private: true, type: 'module', scripts, devDependencies }),
  );
  write(starter, 'tsconfig.json', toJson({ compilerOptions }));
  write(starter, '.gitignore', 'node_modules\n.smplab\n');

  if (starter.kept.includes('package.json')) {
    const missing = Object.entries(devDependencies).filter(([name]) => !(name in declared));
    starter.undeclared.push(...missing.map(([name, version]) => `${name}@${version}`));
  }
  return starter;
}
