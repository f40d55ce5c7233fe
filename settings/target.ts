/** Works out which program a target means, and which cluster files apply to it. */
import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, dirname, extname, isAbsolute, join, parse } from 'node:path';
import { InputError, type Place } from '../base/errors.js';
import { PACKAGE_ROOT } from '../base/installation.js';
import type { Image } from '../machine/runtime/contract.js';
import { didYouMean } from '../base/suggest.js';
import {
  builtinImage,
  builtinSettingsFile,
  isBuiltin,
  listBuiltins,
} from '../compiler/builtins/index.js';
import type { ClangOptions } from '../compiler/c/clang.js';
import { compile } from '../compiler/index.js';
import { readClusterFile, type Layer } from './layers.js';
import type { ParsedOptions } from './options.js';

const DEFAULT_PROGRAM = 'demo';
const PROGRAM_FILE = /\.m?ts$/i;
const C_FILE = /\.(c|ll)$/i;
const CLUSTER_FILE = /\.(ya?ml|json)$/i;

export interface Target {
  readonly name: string;
  /** Lowest first. */
  readonly layers: readonly Layer[];
  /** Absent for TypeScript. */
  readonly language?: 'c' | 'llvm';
  loadImage(options: ClangOptions): Promise<Image>;
}

function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

export function clusterFileIn(folder: string): string | undefined {
  return ['cluster.yaml', 'cluster.yml'].map((name) => join(folder, name)).find(existsSync);
}

function runnableFilesBeside(path: string): string[] {
  try {
    return readdirSync(dirname(path)).filter((name) =>
      [PROGRAM_FILE, C_FILE, CLUSTER_FILE].some((kind) => kind.test(name)),
    );
  } catch {
    return [];
  }
}

function requireFile(path: string, place?: Place): string {
  if (existsSync(path)) return path;
  const advice = didYouMean(basename(path), runnableFilesBeside(path)) || ' Check the path.';
  throw new InputError(`there is no file "${path}".${advice}`, place);
}

function refuseProgram(name: string, path: string, place?: Place): never {
  if (isFolder(path)) {
    throw new InputError(`"${path}" is a folder. Name a .ts or .c file in it.`, place);
  }
  if (existsSync(path)) {
    throw new InputError(
      `"${path}" is not a program, whose name would end in .ts, .c or .ll.`,
      place,
    );
  }
  if (extname(path) !== '') requireFile(path, place);
  const choices = [...listBuiltins().map((builtin) => builtin.name), ...runnableFilesBeside(path)];
  const advice = didYouMean(existsSync(`${path}.ts`) ? `${basename(path)}.ts` : name, choices);
  const problem = `no built-in program is named "${name}".${advice} \`smplab list\` names them all.`;
  throw new InputError(problem, place);
}

/** `place` is where a cluster file named the program, whose path is then relative to that file. */
function findProgram(name: string, layers: readonly Layer[], place?: Place): Target {
  const path = place && !isAbsolute(name) ? join(dirname(place.file), name) : name;
  if (PROGRAM_FILE.test(name)) {
    requireFile(path, place);
    return { name: parse(path).name, layers, loadImage: () => compile(path) };
  }
  if (C_FILE.test(name)) {
    requireFile(path, place);
    const loadImage = async (options: ClangOptions): Promise<Image> => {
      const { compileC } = await import('../compiler/c/index.js');
      return compileC(path, options);
    };
    const language = /\.c$/i.test(name) ? 'c' : 'llvm';
    return { name: parse(path).name, layers, language, loadImage };
  }
  const from = place ? dirname(place.file) : '.';
  if (!isBuiltin(name, from)) refuseProgram(name, path, place);
  const own = builtinSettingsFile(name, from);
  return {
    name,
    layers: own ? [readClusterFile(own), ...layers] : layers,
    loadImage: () => builtinImage(name, from),
  };
}

/** The first of `candidates` to name a program decides it. */
function programOf(candidates: readonly Layer[], layers: readonly Layer[]): Target {
  const layer = candidates.find(({ settings }) => settings.program !== undefined);
  const name = layer?.settings.program ?? DEFAULT_PROGRAM;
  return findProgram(name, layers, layer?.placeOf?.(['program']));
}

function clusterFileOf(target: string): string | undefined {
  if (CLUSTER_FILE.test(target)) return requireFile(target);
  return isFolder(target) && !isBuiltin(target) ? clusterFileIn(target) : undefined;
}

export function findTarget({ target, config }: Pick<ParsedOptions, 'target' | 'config'>): Target {
  const configured: Layer[] = [];
  if (typeof config === 'string') configured.push(readClusterFile(requireFile(config)));
  else if (config) configured.push({ settings: config });

  if (target === undefined && configured[0]?.settings.program !== undefined) {
    return programOf(configured, configured);
  }
  target ??= clusterFileIn('.') ?? join(PACKAGE_ROOT, 'cluster.yaml');
  const file = clusterFileOf(target);
  if (file === undefined) return findProgram(target, configured);
  const layers = [readClusterFile(file), ...configured];
  return programOf(layers, layers);
}
