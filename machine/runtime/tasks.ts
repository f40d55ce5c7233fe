/** Runs tasks one frame at a time, innermost first, so resuming costs the same at any depth. */
import type { Callable, Frame, Tables } from './abi.js';
import type { Task } from './contract.js';
import type { Exceptions } from './exceptions.js';
import { Abort, PAUSE } from './meter.js';

/** The site of a task's only frame before it first runs: its locals are the call to make. */
const NOT_STARTED = -1;

export class GuestTask implements Task {
  /** Outermost first. */
  constructor(readonly frames: Frame[]) {}
}

export function createTask(code: unknown, args: readonly unknown[], receiver?: unknown): Task {
  return new GuestTask([[NOT_STARTED, undefined, code, receiver, ...args]]);
}

/** The frames of the calls that are returning `PAUSE` now, innermost first. */
const saved: Frame[] = [];

export function save(frame: Frame): typeof PAUSE {
  saved.push(frame);
  return PAUSE;
}

export class TaskRunner {
  constructor(
    private readonly tables: Tables,
    private readonly exceptions: Exceptions,
  ) {}

  /** Hands `input` to the innermost frame: as its result, or if `failing`, as an exception. */
  run(task: Task, input: unknown, failing: boolean): unknown {
    const { exceptions, tables } = this;
    const frames = task.frames as Frame[];
    const outerFrames = exceptions.suspended;
    const outerDepth = tables.swapDepth(0);
    const outerTraceLimit = Error.stackTraceLimit;
    exceptions.suspended = frames;
    Error.stackTraceLimit = Infinity;
    try {
      return this.unwind(frames, failing ? exceptions.throwing(input) : input, failing);
    } finally {
      Error.stackTraceLimit = outerTraceLimit;
      exceptions.suspended = outerFrames;
      tables.swapDepth(outerDepth);
    }
  }

  private unwind(frames: Frame[], value: unknown, failing: boolean): unknown {
    while (frames.length > 0 && !(failing && value instanceof Abort)) {
      const frame = frames.pop()!;
      let code: Callable = start as Callable;
      if (frame[0] !== NOT_STARTED) {
        const site = this.tables.sites[frame[0]];
        const label = site[failing ? 5 : 4];
        if (!label) continue;
        code = this.tables.bodies[site[3]!][0];
        frame[0] = label;
        frame[1] = value;
      } else if (failing) break;

      this.tables.swapDepth(frames.length);
      try {
        value = code(...frame);
        failing = false;
      } catch (thrown) {
        value = this.exceptions.passing(thrown);
        failing = true;
        saved.length = 0;
      }
      if (value === PAUSE) {
        while (saved.length > 0) frames.push(saved.pop()!);
        return PAUSE;
      }
    }
    if (failing) throw value;
    return value;
  }
}

function start(...[, , code, receiver, ...args]: Frame): unknown {
  if (typeof code !== 'function') throw new TypeError(`cannot run ${typeof code} as a function`);
  return code.apply(receiver, args);
}
