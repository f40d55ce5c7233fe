/** A failure as the program's author sees it: by its threads, and without the kernel beneath them. */
import type { Explanation } from '../../analysis/explanation/explain.js';
import { isJoin, type WaitingThread } from '../../analysis/explanation/waits.js';
import { OwnCode } from '../../machine/own-code.js';
import type { MachineConfiguration } from '../../machine/configuration.js';
import type { CpuResult, Failure } from '../../machine/result.js';
import type { Image, SourcePosition } from '../../machine/runtime/contract.js';
import type { Colors } from '../output.js';
import { explanationBlocks } from './explanation.js';
import { columns, count, oneLine } from './layout.js';
import { placeOf, type ShownFailure } from './verdict.js';

interface Explained {
  readonly failure?: Failure;
  readonly explanation?: Explanation;
  readonly cpus?: readonly CpuResult[];
}

/** The kernel knows its threads by number and not what they wait for, but the replay knows both. */
function deadlockAmong(waiting: readonly WaitingThread[], circle: readonly string[] = []): Failure {
  const culprit =
    waiting.find(({ name }) => name === circle[0]) ??
    waiting.find(({ call }) => !isJoin(call)) ??
    waiting[0];
  const { name, file, line, call, wants, spins } = culprit;
  const stuck = spins
    ? `nothing can ever change: ${name} spins for ever on "${call}"`
    : `nothing can ever run again: ${name} waits for ever in "${call}"`;
  const message =
    circle.length > 1
      ? `${circle.length} threads wait for each other in a circle: ${[...circle, name].join(' → ')}`
      : circle.length === 1
        ? `${name} waits for ${wants}, which it holds itself`
        : stuck;
  return { kind: 'deadlock', message, file, line };
}

function isInLibrary(call: SourcePosition | undefined): boolean {
  return /^(threads|libc)\/.*\.ts$/.test(call?.file ?? '');
}

/** What a macro such as `assert` calls, which the program's author never wrote. */
function isHidden({ file, function: name }: SourcePosition): boolean {
  return file.startsWith('libc/') && name.startsWith('__assert');
}

export function shownFailure(result: Explained, image: Image): ShownFailure | undefined {
  const { failure, explanation, cpus = [] } = result;
  if (!failure) return undefined;
  // What a dead CPU held is for the machine to say.
  const allAlive = cpus.every(({ state }) => state !== 'dead');
  if (failure.kind === 'deadlock' && explanation?.waiting && allAlive) {
    return deadlockAmong(explanation.waiting, explanation.circle);
  }
  const ownCode = new OwnCode(image);
  const ownCalls = (stack: SourcePosition[]): SourcePosition[] => {
    const outermost = stack.findLastIndex((call) => ownCode.has(call));
    const calls = outermost < 0 ? stack : stack.slice(0, outermost + 1);
    // Of `smplab/threads` and the C library, only the call that the program made.
    const made = calls.filter(
      (call, index) => !isInLibrary(call) || !isInLibrary(calls[index + 1]),
    );
    return made.filter((call) => !isHidden(call));
  };
  const named = (text: string): string =>
    text.replace(/\b\w+ \d+/g, (words) => explanation?.numbered?.[words] ?? words);
  const related = failure.related?.map((place) => ({
    label: named(place.label),
    stack: ownCalls(place.stack),
  }));
  const stack = failure.stack && ownCalls(failure.stack);
  return {
    ...failure,
    message: named(failure.message),
    stack,
    related,
    thread: explanation?.failedThread,
  };
}

function waitingRow(thread: WaitingThread, all: readonly WaitingThread[]): string[] {
  const { name, call, spins, holds, wants, heldBy = [] } = thread;
  const holders = heldBy.map((holder) =>
    all.some((other) => other.name === holder) ? holder : `${holder}, which is not waiting`,
  );
  const held = holders.length > 0 ? `, held by ${holders.join(' and ')}` : '';
  const verb = spins ? 'spins on' : 'waits in';
  const wait = wants === undefined ? `${verb} "${call}"` : `waits for ${wants}${held}`;
  const holding = holds.length > 0 ? `holds ${holds.join(', ')} and ` : '';
  return [oneLine(name), oneLine(holding + wait), placeOf(thread)];
}

export function cpusOf({ cpus, onDemand }: MachineConfiguration): string {
  return onDemand ? 'a CPU for each thread' : count(cpus, 'CPU');
}

/** The CPUs worth listing: the dead, and all of them if they are stuck with no threads to blame. */
export function cpusToShow({ cpus = [], explanation }: Explained, stuck: boolean): CpuResult[] {
  return cpus.filter(({ state }) => state === 'dead' || (stuck && !explanation?.waiting));
}

/** The threads that wait, and then the steps. */
export function storyBlocks({ explanation, cpus = [] }: Explained, colors: Colors): string[][] {
  const waiting = explanation?.waiting ?? [];
  return [
    columns(waiting.map((thread) => waitingRow(thread, waiting))),
    ...explanationBlocks(explanation, cpus.length, colors),
  ];
}
