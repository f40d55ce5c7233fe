/**
 * All that happened in a recording, as plain data. It is captured by executing the recording.
 * After that no guest code runs, so every move is a look-up, and a browser can make it too.
 */
import type { LockState } from '../../dashboard/debugging.js';
import type { CDebug, CLocal } from '../../machine/c-debug.js';
import type { SectionInfo, Shape } from '../../machine/instruction-set.js';
import type { CpuState, Outcome } from '../../machine/result.js';
import type { Variable } from '../../machine/symbols.js';
import { dropChunksBefore, numbersBetween, readStep } from './step-list.js';
import type { Contents, StepList } from './step-list.js';
import { forgetBefore, type Track } from './track.js';

/** A guest's handle on emulated memory. One of a single word or byte has no shape. */
export interface MemoryView {
  readonly address: number;
  readonly shape: Shape | undefined;
}

/** An object, array or function, as it was at one moment. */
export interface Composite {
  readonly label: string;
  /** An index is written `[3]`. */
  readonly names: readonly string[];
  readonly values: readonly Value[];
  /** Whether it had more members than were kept. */
  readonly partial: boolean;
}

export type Value = undefined | null | boolean | number | bigint | string | MemoryView | Composite;

export interface Place {
  readonly file: string;
  readonly line: number;
  readonly function: string;
  /** Whether it is in the program itself, and not in a lock, a library OS or a kernel. */
  readonly own: boolean;
  /** The names of the function's locals. The compiler's own have an empty one. */
  readonly names: readonly string[];
  /** In C: by slot, those that are in scope here. */
  readonly localsOfC?: readonly (CLocal | undefined)[];
}

/** One pause of one call. The frames of its callers are shared with other pauses. */
export interface Frame {
  readonly place: Place;
  readonly caller: Frame | undefined;
  /** The same in all the pauses of a call. */
  readonly call: number;
  /** How many steps had been made when it came to this pause, and when it came to this line. */
  readonly since: number;
  readonly lineSince: number;
  readonly values: readonly Value[];
}

/** A thread's calls, each list by its innermost frame. */
export interface Stack {
  readonly base: Frame | undefined;
  /** The calls of another context that works for it, such as the kernel's in a system call. */
  readonly above: Frame | undefined;
}

export interface Step extends Stack {
  readonly cpu: number;
  readonly thread: number;
  /** A `drain` is a buffered store that reaches memory. A `gap` stands for many instructions. */
  readonly kind: 'read' | 'write' | 'drain' | 'gap' | 'fault' | 'end' | 'other';
  readonly text: string;
  readonly note: string | undefined;
  readonly alarming: boolean;
  readonly addresses: readonly number[];
  /** Its thread's last step before it, not counting drains. */
  readonly previous: number;
  /** For a read, the store whose value it got. For a drain, the step that issued the store. */
  readonly source: number | undefined;
}

export interface ThreadHistory {
  name: string;
  own: boolean;
  /** Whether it stands for a CPU that works for no thread. */
  isCpu: boolean;
  /** Its place in a list of threads. */
  rank: number;
  /** The two parts of its `Stack`. */
  readonly bases: Track<Frame | undefined>;
  readonly aboves: Track<Frame | undefined>;
  /** The page directory of its user mode. */
  readonly spaces: Track<number>;
}

export interface CpuStatus {
  readonly thread: number;
  readonly state: CpuState | 'not started';
  /** The word that it sleeps on, or 0. */
  readonly address: number;
}

export interface BufferedStore {
  readonly physical: number;
  readonly address: number;
  readonly value: number;
  readonly step: number;
}

export interface CpuHistory {
  readonly statuses: Track<CpuStatus>;
  /** Oldest first. */
  readonly buffers: Track<readonly BufferedStore[]>;
}

/** A variable, or a block of a heap, which exists from one step until before another. */
export interface Region {
  readonly variable: Variable;
  readonly own: boolean;
  readonly from: number;
  until: number;
  freedAt?: number;
}

export interface SourceHistory {
  readonly text: string;
  readonly own: boolean;
  /** The lines that can pause. One that was `passed` did so without making a step, as a loop does. */
  readonly lines: Map<number, 'unreached' | 'passed' | 'reached'>;
}

export interface History {
  readonly program: string;
  /** If it is in C. */
  readonly debug: CDebug | undefined;
  /** The first step that is kept. */
  first: number;
  readonly steps: StepList;
  /** Set once the last step has been added. */
  ending: Pick<Outcome, 'verdict' | 'failure' | 'reason'> | undefined;
  readonly warnings: string[];
  firstOverwriteAt: number | undefined;
  readonly threads: ThreadHistory[];
  readonly cpus: readonly CpuHistory[];
  /** By physical address. A word with no track holds 0. */
  readonly words: Map<number, Track<number>>;
  /** Where each virtual page lay for whoever used it last. */
  readonly pages: Map<number, Track<number>>;
  readonly sections: readonly SectionInfo[];
  readonly regions: Region[];
  /** By the address that guests use. */
  readonly locks: Map<number, Track<Omit<LockState, 'name'>>>;
  readonly sources: Map<string, SourceHistory>;
  /** Each piece that was printed. */
  readonly output: Track<string>;
}

export function lastStepOf({ steps }: History): number {
  return steps.count - 1;
}

export function stepOf({ steps }: History, number: number): Step {
  return readStep(steps, number);
}

/** The numbers of the steps from one to either end, less long stretches that are not wanted. */
export function stepsFrom(
  history: History,
  from: number,
  backwards: boolean,
  isWanted: (contents: Contents) => boolean,
): Iterable<number> {
  const to = backwards ? history.first : lastStepOf(history);
  return numbersBetween(history.steps, from, to, isWanted);
}

/** Outermost first. */
export function framesOf({ base, above }: Stack, ownOnly: boolean): Frame[] {
  const frames: Frame[] = [];
  for (let frame = above; frame; frame = frame.caller) {
    if (frame.place.own || !ownOnly) frames.push(frame);
  }
  for (let frame = base; frame; frame = frame.caller) {
    if (frame.place.own || !ownOnly) frames.push(frame);
  }
  return frames.reverse();
}

/** Keeps the steps from `first` on, and the state that they start from. */
export function dropStepsBefore(history: History, first: number): void {
  if (first <= history.first) return;
  dropChunksBefore(history.steps, first);
  history.first = first;
  const kept = history.regions.filter(({ until }) => until > first);
  history.regions.length = 0;
  for (const region of kept) history.regions.push(region);
  const tracks = [
    history.threads.flatMap(({ bases, aboves, spaces }) => [bases, aboves, spaces]),
    history.cpus.flatMap(({ statuses, buffers }) => [statuses, buffers]),
    history.words.values(),
    history.pages.values(),
    history.locks.values(),
  ];
  for (const group of tracks) for (const track of group) forgetBefore(track, first);
}
