/**
 * Compiles C, by way of LLVM's text: `read/` parses that, `passes/` decide where things live, and
 * `emit/` writes the state machines that the guest compiler writes for async functions.
 */
import { resolve } from 'node:path';
import { readTextFile } from '../../base/text.js';
import { IMAGE_VERSION } from '../../machine/runtime/abi.js';
import type { Image } from '../../machine/runtime/contract.js';
import { link } from '../link.js';
import { originOf, packagePath } from '../paths.js';
import type { Translation } from '../translate/output.js';
import { MAX_LLVM_BYTES, runClang, SYSTEM_FOLDERS, type ClangOptions } from './clang.js';
import { DebugInfo } from './debug-info.js';
import { emptyTranslation, type Parts } from './emit/output.js';
import { translateProgram } from './emit/program.js';
import { loadLibrary } from './library.js';
import { Reach } from './passes/reach.js';
import { Module } from './read/module.js';
import { Sources } from './sources.js';

/** `file` is C, or else LLVM's text, which needs no clang. Throws `InputError`. */
export async function compileC(file: string, options: ClangOptions = {}): Promise<Image> {
  const isLlvm = /\.ll$/i.test(file);
  const llvm = isLlvm ? readTextFile(file, MAX_LLVM_BYTES) : runClang(file, options);
  const library = await loadLibrary();

  const module = new Module(file, llvm);
  const debug = new DebugInfo(module.metadata);
  const folders = [...(options.includes ?? []), ...SYSTEM_FOLDERS].map((each) => resolve(each));
  const sources = new Sources(file, isLlvm ? llvm : undefined, debug, folders);
  module.placeOf = (origin) => sources.placeOf(origin);
  const reach = new Reach(module, (name) => library.function(name) !== undefined, file);
  const parts = { module, debug, reach, library, sources, mayBeOptimised: isLlvm };
  const program = translateProgram(parts);
  return { ...linkWithLibrary(program.translation, parts), debug: program.debug };
}

function linkWithLibrary(program: Translation, parts: Parts): Image {
  const { library, reach } = parts;
  const { all, entry } = parts.sources;
  const { order, textOf, translationOf } = library.modules;
  const modules = library.modulesFor(reach.libraryFunctions);
  const headers = all.slice(0, -1).map(({ number }) => emptyTranslation(number));
  const code = link(
    [...modules, ...all.map(({ file }) => file)],
    [...modules.map(translationOf), ...headers, program],
    [...order.namespaces].map(translationOf),
  );
  const sources = [
    ...modules.map((path) => ({
      path: packagePath(path),
      text: textOf(path),
      origin: originOf(path),
    })),
    ...all.map(({ path, text, origin }) => ({ path, text, origin })),
  ];
  return { version: IMAGE_VERSION, entry: entry.path, sources, code };
}
