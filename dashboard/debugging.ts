/** What the page asks the debugger, and the answers. A server gives them, or the exported page does. */
import type { Failure, Verdict } from '../machine/result.js';

/** A moment of a recording: just after a step. */
export interface Cursor {
  /** A negative one counts from the end. */
  step: number;
  /** One step may enter several calls. This many of them have not been stepped into yet. */
  outside?: number;
}

export interface Breakpoint {
  file: string;
  line: number;
}

/** Bytes of emulated memory, by the address that guests use. */
export interface Extent {
  address: number;
  bytes: number;
}

export interface Watchpoint extends Extent {
  name: string;
  /** Whether loads stop there too. */
  reads?: boolean;
}

export const STRIDES = ['step', 'into', 'over', 'out', 'continue'] as const;
export type Stride = (typeof STRIDES)[number];

export type Move =
  | { kind: Stride; backwards: boolean }
  /** To the store that gave this memory its value. */
  | { kind: 'writer'; of: Extent }
  /** To the step after which a local of the chosen call got its value. */
  | { kind: 'assignment'; local: string };

/** How the user wants to move. */
export interface Settings {
  myCodeOnly: boolean;
  /** Whether other threads' steps and breakpoints are passed over. */
  oneThread: boolean;
  breakpoints: Breakpoint[];
  watchpoints: Watchpoint[];
}

export interface Question extends Settings {
  /** By default, the end. */
  at?: Cursor;
  move?: Move;
  /** By default, the one that made the step. */
  thread?: number;
  /** Which of its calls, counting from the innermost. */
  call?: number;
  /** Changes are marked since this step; by default, since the one before. */
  since?: number;
  watches: string[];
  /** The keys of the entries whose children are wanted. */
  open: string[];
}

export interface Row {
  step: number;
  thread: number;
  cpu: number;
  text: string;
  note?: string;
  /** Whether it is a failure, or destroys a store that its thread never read. */
  alarming?: boolean;
  file?: string;
  line?: number;
  /** For a load, the store whose value it got. For a store that reaches memory, its issue. */
  source?: number;
}

export interface Call {
  function: string;
  file: string;
  line: number;
  own: boolean;
}

export interface ThreadView {
  id: number;
  name: string;
  /** Such as "on CPU 1", or "waits for m". */
  state: string;
  /** Innermost first. */
  calls: Call[];
}

/** A line in a tree of values. */
export interface Entry {
  key: string;
  name: string;
  /** What to type to watch it. */
  expression?: string;
  text: string;
  /** For a local of C. */
  type?: string;
  changed: boolean;
  /** Such as a store to it that is still in a buffer. */
  note?: string;
  extent?: Extent;
  /** Set if it is a local itself, and no part of one. */
  isLocal?: boolean;
  isError?: boolean;
  opens: boolean;
  children?: Entry[];
}

export interface LockState {
  name: string;
  holders: number[];
  waiters: number[];
}

export interface PlacedBreakpoint extends Breakpoint {
  /** Why it can never stop, if it cannot. */
  problem?: string;
}

/** All that the debugger shows at one moment. */
export interface Scene {
  program: string;
  verdict?: Verdict;
  failure?: Failure;
  reason?: string;
  /** What a reader must know before trusting it, such as that the file was cut short. */
  warnings: string[];
  at: Cursor;
  /** Why a move ended here, if that is not plain. */
  remark?: string;
  /** The steps that can be shown. They are negative while only the last have been executed. */
  first: number;
  last: number;
  firstOverwriteAt?: number;
  rows: Row[];
  /** The name of each thread that the rest of the scene mentions. */
  names: Record<number, string>;
  threads: ThreadView[];
  thread: number;
  call: number;
  locals: Entry[];
  memory: Entry[];
  watches: Entry[];
  locks: LockState[];
  breakpoints: PlacedBreakpoint[];
  /** The program's files, its own first. */
  files: string[];
  /** The end of what has been printed. */
  output: string;
}

export interface SourceText {
  lines: string[];
  /** The numbers of the lines at which some step was made. */
  reached: number[];
}

export interface Debuggee {
  scene(question: Question): Scene;
  /** `undefined` if the program has no such file. */
  source(file: string): SourceText | undefined;
}
