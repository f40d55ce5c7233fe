/** Tells the program's own code from the package's: its locks, library OSes and kernels. */
import type { Image, SourceFile, SourcePosition } from './runtime/contract.js';

/** Lies among the built-in programs, but only starts them. */
const BOOT_MODULE = 'programs/vos.ts';

/** Whether what a file does counts as done by the line that called it, as an instruction is. */
export function standsForMachine({ origin, path }: SourceFile): boolean {
  return origin === 'guest' || (origin === 'libc' && path.startsWith('libc/support/'));
}

export class OwnCode {
  private readonly texts = new Map<string, string>();

  /** `opened` are files of the package that are to count as the program's own too. */
  constructor({ entry, sources }: Image, opened: readonly string[] = []) {
    const ownOrigin = sources.find(({ path }) => path === entry)?.origin;
    for (const { path, origin, text, isAdded } of sources) {
      const isBoot = origin !== 'user' && path === BOOT_MODULE;
      const isOwn = isAdded || (origin === ownOrigin && !isBoot);
      if (isOwn || opened.includes(path)) this.texts.set(path, text);
    }
  }

  has({ file }: Pick<SourcePosition, 'file'>): boolean {
    return this.texts.has(file);
  }

  /**
   * The function that a thread runs, given its own calls, outermost first. `() => philosopher(seat)`
   * is a philosopher. A longer function with no name says nothing.
   */
  functionOf(calls: readonly SourcePosition[]): string | undefined {
    const onlyPassesOn = (call: SourcePosition): boolean =>
      call.function === ANONYMOUS && /=>(?!\s*\{)/.test(this.lineAt(call));
    const name = calls.find((call) => !onlyPassesOn(call))?.function;
    return name === ANONYMOUS ? undefined : name;
  }

  lineAt({ file, line }: SourcePosition): string {
    return this.texts.get(file)?.split('\n')[line - 1] ?? '';
  }
}

/** What positions call a function that has no name. */
export const ANONYMOUS = '<anonymous>';
