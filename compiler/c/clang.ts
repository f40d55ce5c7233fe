/** Has the user's clang turn a C file into LLVM's text. */
import { spawnSync } from 'node:child_process';
import { dirname, isAbsolute, sep } from 'node:path';
import { InputError, messageOf } from '../../base/errors.js';
import { readBytes, readTextFile } from '../../base/text.js';
import { HEADER_FOLDER } from './library.js';

export interface ClangOptions {
  /** Each is `NAME` or `NAME=VALUE`. */
  readonly defines?: readonly string[];
  readonly includes?: readonly string[];
}

export const MAX_LLVM_BYTES = 64 * 1024 * 1024;
/** Where libraries that are only headers are installed. They come after all else. */
export const SYSTEM_FOLDERS = ['/usr/local/include', '/usr/include'];

const FLAGS = [
  ...['-S', '-emit-llvm', '-gdwarf-5', '-fno-discard-value-names', '-o', '-'],
  // Any clang has this target. With its names undefined, code takes its portable path, not assembly.
  ...['-target', 'i386-unknown-linux-gnu', '-march=i686', '-U__i386__', '-U__i386', '-Ui386'],
  ...['-malign-double', '-mlong-double-64', '-fno-stack-protector', '-D__SMPLAB__', '-D_REENTRANT'],
  // This keeps the bodies of `inline` functions, and marks where each local's life ends. An
  // optimiser would be free to remove the very races that are being looked for, so none runs.
  ...['-O1', '-Xclang', '-disable-llvm-passes', '-fno-strict-aliasing'],
  // Older programs rely on these, which only newer versions of clang refuse.
  ...['implicit-function-declaration', 'implicit-int', 'int-conversion']
    .concat('incompatible-function-pointer-types')
    .map((warning) => `-Wno-error=${warning}`),
  ...['-w', '-fno-color-diagnostics', '-nostdinc'],
];

const HOW_TO_GET_IT =
  'On Debian or Ubuntu: `sudo apt install clang`. On macOS: `xcode-select --install`. ' +
  'On Windows: `winget install LLVM.LLVM`. If it has another name, such as clang-16, set CLANG to that';

/** Clang cannot read UTF-16, so such a file goes to it as text. Nothing for any other file. */
function decodedFor(file: string): string | undefined {
  if (!readBytes(file, MAX_LLVM_BYTES).includes(0)) return undefined;
  return `#line 1 ${JSON.stringify(file)}\n${readTextFile(file, MAX_LLVM_BYTES)}`;
}

export function runClang(file: string, { defines = [], includes = [] }: ClangOptions): string {
  const clang = process.env.CLANG || 'clang';
  const input = decodedFor(file);
  const args = [
    ...FLAGS,
    // Ours come first, so that `-I /usr/include` does not bring in the host's own C library.
    ...[HEADER_FOLDER, ...includes].map((folder) => `-I${asPath(folder)}`),
    ...SYSTEM_FOLDERS.flatMap((folder) => ['-idirafter', folder]),
    ...defines.map((define) => `-D${define}`),
    ...['-iquote', asPath(dirname(file)), '-x', 'c', input === undefined ? asPath(file) : '-'],
  ];
  const options = { encoding: 'utf8', maxBuffer: MAX_LLVM_BYTES, input: input ?? '' } as const;
  const { error, status, signal, stdout, stderr } = spawnSync(clang, args, options);
  if ((error as NodeJS.ErrnoException | undefined)?.code === 'ENOENT') {
    throw new InputError(`a C file needs clang, and "${clang}" was not found. ${HOW_TO_GET_IT}`);
  }
  if (error) throw new InputError(`"${clang}" could not compile it: ${messageOf(error)}`, { file });
  // C23 has dropped what old programs use, so it is only the second guess.
  const result =
    status === 0 ? { status, stdout } : spawnSync(clang, ['-std=gnu2x', ...args], options);
  if (result.status === 0) return result.stdout.replaceAll('\r\n', '\n');
  const ending = signal ? `was ended by ${signal}` : `exited with status ${status}`;
  throw new InputError(stderr.trim() ? `clang says:\n${stderr.trimEnd()}` : `"${clang}" ${ending}`);
}

/** A name that starts with `-` or `@` would be taken for an option, or for a file of them. */
function asPath(name: string): string {
  return /^[-@=]/.test(name) && !isAbsolute(name) ? `.${sep}${name}` : name;
}
