/** Where guest modules are, and what they are called. Nothing here loads TypeScript. */
import { readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { PACKAGE_ROOT } from '../base/installation.js';

export const MAX_SOURCE_BYTES = 1024 * 1024;
export const MAX_MODULES = 1000;

const ROOT = canonical(PACKAGE_ROOT);
const GUEST_FOLDERS = ['guest', 'kernel', 'libos', 'threads', 'libc', 'programs', 'machine'];

/** In a project that has this file, `COPIED_FOLDERS` stand in for the package's of those names. */
export const COPY_MARKER = 'smplab-kernel.txt';
export const COPIED_FOLDERS = ['kernel', 'libos', 'programs'];

/** The module whose export `machine` stands for the host's. Its body is never compiled. */
export const MACHINE_MODULE = join(ROOT, 'guest', 'machine.ts');

/** Guest code that lives beside the tool that runs it. */
export const INTERPRETER_FOLDER = join(ROOT, 'tools', 'litmus', 'interpreter');

/** `smplab/guest` and its kin: the source of each package export that is guest code. */
export const PACKAGE_MODULES: ReadonlyMap<string, string> = readPackageModules();

function readPackageModules(): Map<string, string> {
  const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const modules = new Map<string, string>();
  for (const [name, target] of Object.entries<{ default?: string }>(manifest.exports)) {
    const source = join(ROOT, `${/^\.\/dist\/(.*)\.js$/.exec(target.default ?? '')?.[1]}.ts`);
    if (!isUsers(source)) modules.set(manifest.name + name.slice(1), source);
  }
  return modules;
}

const projects = new Map<string, string | undefined>();

/** The nearest folder, from `folder` up, that holds a copy of a kernel. */
export function projectAround(folder: string): string | undefined {
  if (projects.has(folder)) return projects.get(folder);
  let project: string | undefined;
  if (isFile(join(folder, COPY_MARKER))) project = folder;
  else if (dirname(folder) !== folder) project = projectAround(dirname(folder));
  projects.set(folder, project);
  return project;
}

function topFolder(root: string, path: string): string {
  return relativeName(root, path).split('/')[0];
}

/** Whether the module lies outside the package's guest code, as a copy of a kernel does too. */
export function isUsers(path: string): boolean {
  return !GUEST_FOLDERS.includes(topFolder(ROOT, path));
}

/** The package, or the project whose copy of a kernel the module is part of, if either. */
function homeOf(path: string): string | undefined {
  if (!isUsers(path)) return ROOT;
  const project = projectAround(dirname(path));
  return project && COPIED_FOLDERS.includes(topFolder(project, path)) ? project : undefined;
}

/** A copy has the origin of what it was copied from, so it is linked and reported the same way. */
export function originOf(path: string): string {
  const home = homeOf(path);
  return home ? topFolder(home, path) : 'user';
}

/** Whether the module is one of the package's own, whose translation every program shares. */
export function isPackaged(path: string): boolean {
  return !isUsers(path) || path.startsWith(INTERPRETER_FOLDER + sep);
}

/** For a file of the package, a name that is the same wherever it is installed. */
export function packagePath(path: string): string {
  return relativeName(ROOT, path);
}

export function fromPackagePath(name: string): string {
  return resolve(ROOT, name);
}

/** Every module is named several times as a program starts, and `relative` is slow. */
function relativeName(folder: string, path: string): string {
  const name = path.startsWith(folder + sep)
    ? path.slice(folder.length + 1)
    : relative(folder, path);
  return name.replaceAll(sep, '/');
}

/** The one name of a file, however it was reached. */
export function canonical(path: string): string {
  // Where a file system ignores case, only the native call mends it. Some RAM disks refuse that one.
  for (const realPathOf of [realpathSync.native, realpathSync]) {
    try {
      return realPathOf(path);
    } catch {
      continue;
    }
  }
  return resolve(path);
}

export function isRelative(specifier: string): boolean {
  return /^\.\.?(\/|$)/.test(specifier) || isAbsolute(specifier);
}

/** The copy of the package's `file` in the project around `folder`, or else `file` itself. */
function preferCopy(file: string, folder: string): string {
  const project = projectAround(folder);
  if (!project || !COPIED_FOLDERS.includes(topFolder(ROOT, file))) return file;
  const copy = join(project, packagePath(file));
  return isFile(copy) ? canonical(copy) : file;
}

/** The package's file that a module of a kernel's copy was copied from, if there is one. */
export function originalOf(path: string): string | undefined {
  const home = homeOf(path);
  if (!home || home === ROOT) return undefined;
  return [join(ROOT, relativeName(home, path))].find(isFile);
}

/** Whether the module is in a project's copy of a kernel, and the package has none of its name. */
export function isAddedToCopy(path: string): boolean {
  return isUsers(path) && homeOf(path) !== undefined && originalOf(path) === undefined;
}

export function resolveImport(specifier: string, importer: string): string | undefined {
  if (!isRelative(specifier)) {
    const file = PACKAGE_MODULES.get(specifier);
    return file && !isPackaged(importer) ? preferCopy(file, dirname(importer)) : file;
  }
  const base = resolve(dirname(importer), specifier);
  const candidates = /\.m?[jt]s$/.test(base)
    ? [base.replace(/js$/, 'ts')]
    : [`${base}.ts`, join(base, 'index.ts')];
  const found = candidates.find(isFile);
  return found && canonical(found);
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The name in an image, which tells nothing of the machine that compiled it. */
export function pathInImage(path: string, entry: string): string {
  return relativeName(homeOf(path) ?? dirname(entry), path);
}

/** The name in a refusal, which the user can open from where they are. */
export function pathForUser(path: string): string {
  const near = relative(canonical('.'), path);
  return near.startsWith('..') || near === '' ? resolve(path) : near;
}
