/** What the machine needs from compiled guest code, and nothing about how it was compiled. */
import type { CDebug, CLocal } from '../c-debug.js';

export interface SourcePosition {
  readonly file: string;
  readonly line: number;
  readonly function: string;
}

export interface SourceFile {
  /** As reports show it: relative to the entry's folder, or to the package for its own code. */
  readonly path: string;
  readonly text: string;
  /** Its top folder in the package or a kernel's copy (`guest`, `kernel`…), else `user`. */
  readonly origin: string;
  /** The user has added it to a kernel's copy. */
  readonly isAdded?: boolean;
}

/** A compiled program. It is JSON, and holds no path of the machine that compiled it. */
export interface Image {
  readonly version: number;
  /** The path of the entry module, among `sources`. */
  readonly entry: string;
  readonly sources: readonly SourceFile[];
  readonly code: string;
  /** If the program is in C. */
  readonly debug?: CDebug;
}

/** A call to an async guest function that has not finished: plain data, innermost frame included. */
export interface Task {
  readonly frames: unknown[];
}

/** An image whose modules have run. Its values are immutable, so all CPUs of a process share it. */
export interface LoadedImage {
  /** The entry module's default export. */
  readonly entry: unknown;

  /** A task that calls `code(...args)` when it is first resumed. `code` may be a plain function. */
  createTask(code: unknown, args: readonly unknown[], receiver?: unknown): Task;
  /**
   * Runs `task` with `value` as the result of the instruction that it paused at. Returns `PAUSE`
   * if it paused again, else its result. Throws what the guest did not catch.
   */
  resume(task: Task, value: unknown): unknown;
  /** As `resume`, but the instruction throws `error`. */
  raise(task: Task, error: unknown): unknown;

  /** Bytes for any data that holds tasks and guest values. Throws `UnmovableValue`. */
  pack(data: unknown): Uint8Array;
  /** A private copy of what was packed, in any process that loaded the same image. */
  unpack(bytes: Uint8Array): unknown;
  /** As `unpack`, but immutable, as module-level values are. */
  unpackImmutable(bytes: Uint8Array): unknown;
  /** Equal for two values exactly when they are the same graph. Dead locals play no part. */
  fingerprint(data: unknown): string;
  /** The number, the same in every process, of an object that was made while the modules ran. */
  idOf(value: unknown): number | undefined;
  objectOf(id: number): unknown;

  /** Where a paused task is, as the number of its innermost site outside `guest/`; else -1. */
  siteOf(task: Task): number;
  /** As `siteOf`; but inside one of the package's locks, it is the call to that lock. */
  callerOf(task: Task): number;
  positionOf(site: number): SourcePosition;
  /** By slot, the named locals of a frame that is paused at `site`, if that is in C. */
  localsOfC(site: number): readonly (CLocal | undefined)[] | undefined;
  /** That of the site's source. */
  originOf(site: number): string | undefined;
  /** A paused task's calls, innermost first, without those in `guest/`. */
  stackOf(task: Task): SourcePosition[];
  /** The same for the point where `thrown`, which has just left `resume` or `raise`, was thrown. */
  stackOfThrown(thrown: unknown): SourcePosition[];
}
