/** Where each way of moving leads. Forwards and backwards are one search, in either direction. */
import type {
  Breakpoint,
  Cursor,
  Extent,
  Move,
  PlacedBreakpoint,
} from '../../dashboard/debugging.js';
import type { Settings, Stride, Watchpoint } from '../../dashboard/debugging.js';
import { framesOf, lastStepOf, stepOf, stepsFrom } from './history.js';
import type { Frame, History, Place, Step } from './history.js';
import { Moment } from './moment.js';
import type { Contents } from './step-list.js';
import { BEFORE_START, entryAt, valueAt } from './track.js';

/** How far down a breakpoint may slide, from a line that makes no step. */
const MAX_SLIDE_LINES = 8;

/** Where the user is: the moment, the chosen thread, and its chosen call, from the innermost. */
export interface Position {
  readonly at: Cursor;
  readonly thread?: number;
  readonly call?: number;
}

export interface Arrival {
  readonly at: Cursor;
  readonly cause: 'step' | 'breakpoint' | 'watchpoint' | 'failure' | 'edge' | 'nowhere';
  readonly remark?: string;
}

/** A place where moving can pause. A step that enters calls has one in each of them. */
interface Stop extends Required<Cursor> {
  readonly made: Step;
  readonly frame: Frame | undefined;
  readonly depth: number;
}

/** Whether the program's own code makes the step itself, or it is too important to hide. */
export function isDirect({ base, above, kind }: Step): boolean {
  return kind === 'end' || kind === 'fault' || (above ?? base)?.place.own === true;
}

/** The depth of a step's outermost stop. For a step that is hidden, it is past the innermost. */
function outermostStop(step: Step, frames: readonly Frame[], myCodeOnly: boolean): number {
  const innermost = Math.max(0, frames.length - 1);
  const isNew = (frame: Frame): boolean => frame.since > step.previous;
  const entered = step.kind === 'drain' ? -1 : frames.findIndex(isNew);
  if (entered >= 0) return entered;
  return !myCodeOnly || isDirect(step) ? innermost : innermost + 1;
}

/** With "my code only", a call into a library shows as its first step, and the rest are hidden. */
export function isShown(step: Step, myCodeOnly: boolean): boolean {
  if (!myCodeOnly || isDirect(step)) return true;
  const frames = framesOf(step, true);
  return outermostStop(step, frames, true) < frames.length;
}

export function placeBreakpoint(
  { sources, debug }: History,
  { file, line }: Breakpoint,
): PlacedBreakpoint {
  const lines = sources.get(file)?.lines;
  if (!lines) return { file, line, problem: 'This file is no part of the recording.' };
  for (let later = line; later <= line + MAX_SLIDE_LINES; later++) {
    const state = lines.get(later);
    if (state === 'reached') return { file, line: later };
    if (state === 'unreached') return { file, line, problem: 'This run never came here.' };
  }
  const better = debug ? 'that makes a call, or uses a global or a pointer' : 'with an await';
  return { file, line, problem: `No step is made here: choose a line ${better}.` };
}

function covers({ address, bytes }: Extent, addresses: Iterable<number>): boolean {
  for (const each of addresses) if (each >= address && each < address + bytes) return true;
  return false;
}

function touches({ kind, addresses }: Step, watchpoint: Watchpoint): boolean {
  const counts = kind === 'write' || kind === 'gap' || (kind === 'read' && watchpoint.reads);
  return counts === true && covers(watchpoint, addresses);
}

function isSameLine(a: Frame | undefined, b: Frame | undefined): boolean {
  return a?.call === b?.call && a?.lineSince === b?.lineSince && a?.place.line === b?.place.line;
}

class Mover {
  private readonly moment: Moment;
  private readonly breakpoints: PlacedBreakpoint[];
  /** The chosen call, and how many shown calls lie outside it. */
  private readonly frame: Frame | undefined;
  private readonly depth: number;

  constructor(
    private readonly history: History,
    private readonly from: Position,
    private readonly settings: Settings,
  ) {
    this.moment = new Moment(history, from.at.step, from.thread);
    const calls = this.moment.callsOf(this.moment.thread, settings.myCodeOnly, from.at.outside);
    const chosen = Math.max(0, Math.min(from.call ?? 0, calls.length - 1));
    const isHidden = settings.myCodeOnly && !calls[chosen]?.place.own;
    this.frame = calls.at(chosen);
    this.depth = isHidden || !this.frame ? Infinity : calls.length - 1 - chosen;
    this.breakpoints = settings.breakpoints
      .map((breakpoint) => placeBreakpoint(history, breakpoint))
      .filter(({ problem }) => !problem);
  }

  stride(stride: Stride, backwards: boolean): Arrival {
    const { history, settings, moment } = this;
    const isWanted = (contents: Contents): boolean => this.mayStopAmong(contents, stride);
    let found: Stop | undefined;
    for (const number of stepsFrom(history, moment.step, backwards, isWanted)) {
      const step = stepOf(history, number);
      const isChosen = step.thread === moment.thread;
      if (!isChosen && settings.oneThread) continue;
      const isTarget = stride !== 'continue' && (isChosen || stride === 'step');
      const stops = isTarget || this.mayBreak(step) ? this.stopsAhead(number, backwards) : [];
      for (const stop of stops) {
        if (isTarget && this.ends(stride, stop)) {
          // Backwards, a line is left at its first step, which is where going forwards comes to it.
          if (found && !isSameLine(stop.frame, found.frame)) return this.arriveAt(found);
          if (stride !== 'over' || !backwards || this.startsLine(stop)) return this.arriveAt(stop);
          found = stop;
        } else if (!found && this.breaks(stop)) {
          return { at: cursorOf(stop), cause: 'breakpoint', remark: 'Stopped at a breakpoint.' };
        }
      }
      if (number === moment.step || found) continue;
      if (this.breaksUnseen(step)) {
        const remark = 'Stopped at a breakpoint inside this call.';
        return { at: { step: number }, cause: 'breakpoint', remark };
      }
      const watched = settings.watchpoints.find((each) => touches(step, each));
      if (watched) {
        const remark = `Stopped where ${watched.name} is ${step.kind === 'read' ? 'read' : 'written'}.`;
        return { at: { step: number }, cause: 'watchpoint', remark };
      }
    }
    if (found) return this.arriveAt(found);
    return stride === 'continue' ? this.edge(backwards) : this.stay(this.lackOf(stride, backwards));
  }

  writer(extent: Extent): Arrival {
    const { history, moment } = this;
    const written = moment.lastWriteTo(extent);
    if (written === BEFORE_START)
      return this.stay('No store has reached it: this is its initial value.');
    const step = written < history.first ? undefined : stepOf(history, written);
    const store = step?.kind === 'drain' ? step.source! : written;
    if (store < history.first)
      return this.stay(`It was written at step ${store + 1}, before the first that is kept.`);
    const remark =
      step?.kind === 'read' ? 'No CPU stored it. A device did, before this load.' : undefined;
    return { at: { step: store }, cause: 'step', remark };
  }

  assignment(local: string): Arrival {
    const { history, moment, frame } = this;
    const slot = frame?.place.names.findLastIndex(
      (name, at) => name === local && frame.values[at] !== undefined,
    );
    if (!frame || slot === undefined || slot < 0) return this.stay(`There is no ${local} here.`);
    const { bases, aboves } = history.threads[moment.thread];
    const isInBase = framesOf({ base: valueAt(bases, moment.step), above: undefined }, false).some(
      ({ call }) => call === frame.call,
    );
    const tops = isInBase ? bases : aboves;
    let gotAt: number | undefined;
    for (let entry = entryAt(tops, moment.step); entry >= 0; entry--) {
      let then = tops.values[entry];
      while (then && then.call !== frame.call) then = then.caller;
      if (then && Object.is(then.values[slot], frame.values[slot])) gotAt = tops.steps[entry];
      else if (gotAt !== undefined) break;
    }
    for (let step = (gotAt ?? moment.step) - 1; step >= history.first; step--) {
      const { thread, kind } = stepOf(history, step);
      if (thread !== moment.thread || kind === 'drain') continue;
      return {
        at: { step },
        cause: 'step',
        remark: `${local} got its value just after this step.`,
      };
    }
    return this.stay(`${local} had its value before this thread's first step here.`);
  }

  private mayStopAmong({ threads, read, written, places }: Contents, stride: Stride): boolean {
    const { oneThread, watchpoints } = this.settings;
    const hasChosen = threads.has(this.moment.thread);
    if (oneThread && !hasChosen) return false;
    if (stride === 'step' || (stride !== 'continue' && hasChosen)) return true;
    return (
      watchpoints.some((each) => covers(each, written) || (each.reads && covers(each, read))) ||
      [...places].some((place) => this.hasBreakpoint(place))
    );
  }

  /** The step's stops that lie beyond where the move started, in the order that they are met. */
  private stopsAhead(step: number, backwards: boolean): Stop[] {
    const made = stepOf(this.history, step);
    const { myCodeOnly } = this.settings;
    const frames = framesOf(made, myCodeOnly);
    const innermost = Math.max(0, frames.length - 1);
    const start = this.from.at.outside ?? 0;
    const stops: Stop[] = [];
    for (let depth = outermostStop(made, frames, myCodeOnly); depth <= innermost; depth++) {
      const outside = innermost - depth;
      const isAhead = step !== this.moment.step || (backwards ? outside > start : outside < start);
      if (isAhead) stops.push({ step, outside, made, frame: frames.at(depth), depth });
    }
    return backwards ? stops.reverse() : stops;
  }

  private ends(stride: Stride, stop: Stop): boolean {
    if (stride === 'step') return stop.outside === 0 && stop.step !== this.moment.step;
    // A store reaches memory by itself, wherever its thread has gone.
    if (stop.made.kind === 'drain') return false;
    if (stride === 'into' || stop.made.kind === 'end')
      return stride === 'into' || stop.outside === 0;
    if (stride === 'out') return stop.depth < this.depth;
    return stop.depth <= this.depth && !isSameLine(stop.frame, this.frame);
  }

  private startsLine({ frame, made }: Stop): boolean {
    return made.kind !== 'drain' && (frame?.lineSince ?? Infinity) > made.previous;
  }

  /** A quick test that spares most steps the making of their stops. */
  private mayBreak({ base, above, previous }: Step): boolean {
    if (this.breakpoints.length === 0) return false;
    for (const top of [base, above]) {
      for (let frame = top; frame && frame.since > previous; frame = frame.caller) {
        if (this.hasBreakpoint(frame.place)) return true;
      }
    }
    return false;
  }

  private hasBreakpoint(place: Place): boolean {
    return this.breakpoints.some(({ file, line }) => line === place.line && file === place.file);
  }

  private breaks(stop: Stop): boolean {
    return (
      stop.frame !== undefined && this.startsLine(stop) && this.hasBreakpoint(stop.frame.place)
    );
  }

  /** A breakpoint in a library stops there even while its steps are hidden. */
  private breaksUnseen(step: Step): boolean {
    if (!this.settings.myCodeOnly || step.kind === 'drain' || !this.mayBreak(step)) return false;
    const arrives = (frame: Frame): boolean => !frame.place.own && frame.lineSince > step.previous;
    return framesOf(step, false).some((frame) => arrives(frame) && this.hasBreakpoint(frame.place));
  }

  private arriveAt(stop: Stop): Arrival {
    const fails = stop.made.kind === 'end' && stop.made.alarming && stop.outside === 0;
    return { at: cursorOf(stop), cause: fails ? 'failure' : 'step' };
  }

  private edge(backwards: boolean): Arrival {
    const { history, settings, moment } = this;
    const last = lastStepOf(history);
    const isOpen = (step: Step): boolean =>
      isShown(step, settings.myCodeOnly) && (!settings.oneThread || step.thread === moment.thread);
    let step = backwards ? history.first : last;
    while (step !== moment.step && !isOpen(stepOf(history, step))) step += backwards ? 1 : -1;
    if (step === last && history.ending?.failure && !backwards)
      return { at: { step }, cause: 'failure' };
    const whose = settings.oneThread ? `${history.threads[moment.thread].name}'s` : 'the';
    return {
      at: { step },
      cause: 'edge',
      remark: `This is ${whose} ${backwards ? 'first' : 'last'} step.`,
    };
  }

  private lackOf(stride: Stride, backwards: boolean): string {
    const { name } = this.history.threads[this.moment.thread];
    const which = backwards ? 'earlier' : 'later';
    if (stride === 'out') return `${name} makes no ${which} step outside this call.`;
    return stride === 'step' && !this.settings.oneThread
      ? `There is no ${which} step.`
      : `${name} makes no ${which} step.`;
  }

  private stay(remark: string): Arrival {
    return { at: { ...this.from.at, step: this.moment.step }, cause: 'nowhere', remark };
  }
}

function cursorOf({ step, outside }: Stop): Cursor {
  return outside === 0 ? { step } : { step, outside };
}

export function move(history: History, from: Position, how: Move, settings: Settings): Arrival {
  const mover = new Mover(history, from, settings);
  if (how.kind === 'writer') return mover.writer(how.of);
  if (how.kind === 'assignment') return mover.assignment(how.local);
  return mover.stride(how.kind, how.backwards);
}
