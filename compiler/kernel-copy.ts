/** The files of a project's own copy of a kernel. `compiler/paths.ts` says how they are used. */
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { manifest } from '../base/manifest.js';
import { COPIED_FOLDERS, COPY_MARKER, PACKAGE_MODULES } from './paths.js';
import { fromPackagePath, originOf, packagePath, resolveImport } from './paths.js';

/** Each kernel's files and folders. Whatever they import of `COPIED_FOLDERS` comes with them. */
const PARTS = {
  xok: ['kernel/xok', 'libos/vos', 'programs/xok', 'programs/vos', 'programs/demo.ts'],
  unix: ['kernel/unix', 'programs/unix', 'programs/unix.ts'],
  fiasco: ['kernel/fiasco', 'libos/l4', 'programs/fiasco', 'programs/fiasco.ts'],
  synthesis: ['kernel/synthesis', 'libos/synthesis', 'programs/synthesis', 'programs/synthesis.ts'],
  composite: ['kernel/composite', 'libos/composite', 'programs/composite', 'programs/composite.ts'],
};

/** `smplab/kernel` must be the same locks as those that the kernel uses. */
const SHARED_PART = 'kernel/index.ts';

export type KernelName = keyof typeof PARTS;
export const KERNEL_NAMES = Object.keys(PARTS) as KernelName[];

const RELATIVE_IMPORT = /(?<=\bfrom ')\.[^']*(?=';)/g;

function isCopied(file: string): boolean {
  return COPIED_FOLDERS.includes(originOf(file));
}

function filesIn(path: string): string[] {
  if (!statSync(path).isDirectory()) return [path];
  return readdirSync(path).flatMap((name) => filesIn(join(path, name)));
}

function exportNameOf(file: string): string {
  for (const [name, source] of PACKAGE_MODULES) if (source === file) return name;
  throw new Error(`a kernel imports ${packagePath(file)}, which smplab does not export`);
}

function markerText(kernel: KernelName): string {
  return `This project has its own copy of the ${kernel} kernel, from smplab ${manifest.version}.

Keep this file. It tells smplab that kernel/, libos/ and programs/ here take the place of its own.
node_modules/smplab/docs/tasks/changing-a-kernel.md explains.
`;
}

/** The text of each file, by its path in the project. */
export function copyOfKernel(kernel: KernelName): Map<string, string> {
  const copy = new Map([[COPY_MARKER, markerText(kernel)]]);
  const files = new Set([...PARTS[kernel], SHARED_PART].map(fromPackagePath).flatMap(filesIn));
  for (const file of files) {
    const text = readFileSync(file, 'utf8').replace(RELATIVE_IMPORT, (specifier) => {
      const imported = resolveImport(specifier, file)!;
      if (!isCopied(imported)) return exportNameOf(imported);
      files.add(imported);
      return specifier;
    });
    copy.set(packagePath(file), text);
  }
  return copy;
}

/** For `paths` in tsconfig.json, so that an editor finds the modules that the compiler does. */
export function pathsOfCopies(): Record<string, string[]> {
  const copied = [...PACKAGE_MODULES].filter(([, file]) => isCopied(file));
  return Object.fromEntries(copied.map(([name, file]) => [name, [`./${packagePath(file)}`]]));
}
