/** Lays chosen steps out as rows, in the order of time. */
import { describeRemark } from '../trace/remarks.js';
import type { Thread, Threads } from '../trace/threads.js';
import { actionOf, type Moment, type Step } from './steps.js';

/** A line of an explanation. */
export interface TraceRow {
  cpu: number;
  /** Its column: a thread's name, or `CPU 1` where there is no thread. */
  thread: string;
  file?: string;
  line?: number;
  text: string;
  note?: string;
  /** How often a spin loop repeated it, if more than once. */
  times?: number;
  /** Set on a row that stands for so many of its thread's steps, which are left out. */
  omitted?: number;
}

export interface RowOptions {
  readonly threads: Threads;
  /** Notes that the explanation adds to what steps say of themselves. */
  readonly notes: ReadonlyMap<Step, string>;
  /** What it says even of a step that has a remark of its own. */
  readonly marks: ReadonlyMap<Step, string>;
  /** Keeps a store's arrival in memory apart from it, even if nothing is shown in between. */
  readonly keepsDrains: boolean;
}

interface Entry {
  readonly step: Step;
  readonly at: Moment;
  readonly text: string;
  readonly remark: Step['remark'];
  /** Set on the second row of a call. */
  readonly isReturn?: boolean;
}

export function rowsOf(steps: Iterable<Step>, options: RowOptions): TraceRow[] {
  const chosen = [...steps];
  const entries = chosen
    .flatMap((step) => (step.call ? entriesOfCall(step, chosen) : entryOf(step)))
    .sort((a, b) => a.at.time - b.at.time);
  const rows: TraceRow[] = [];
  const lastShown = new Map<Thread, Step>();
  for (const entry of options.keepsDrains ? entries : withDrainsJoined(entries)) {
    const { step, at } = entry;
    if (step.kind !== 'drain' && !entry.isReturn) {
      const omitted = step.nth - (lastShown.get(step.thread)?.nth ?? step.nth) - 1;
      const thread = options.threads.nameOf(step.thread);
      if (omitted > 0) rows.push({ cpu: at.cpu, thread, text: '', omitted });
      lastShown.set(step.thread, step);
    }
    rows.push(rowOf(entry, options));
  }
  return rows;
}

function entryOf(step: Step): Entry {
  return { step, at: step.start, text: step.text, remark: step.remark };
}

/** One row where it took effect; or, if it waited while others worked, one at each end. */
function entriesOfCall(step: Step, chosen: readonly Step[]): Entry[] {
  const { end, thread } = step;
  const { ended, outcome, subject, inC } = step.call!;
  const start = subject || (inC && step.writes) ? step.effect : step.start;
  const action = actionOf(step);
  const entry = (at: Moment, ...words: (string | undefined)[]): Entry => {
    return { step, at, text: words.filter(Boolean).join(' '), remark: undefined };
  };
  if (inC?.hasTakenEffect) return [entry(start, action)];
  if (!ended) return [entry(start, action, '…')];
  const isDuring = ({ time }: Moment): boolean => time > start.time && time < end.time;
  const isInterrupted = chosen.some(
    (other) =>
      other !== step &&
      (other.thread !== thread || !subject) &&
      [other.start, other.effect, other.end].some(isDuring),
  );
  if (!isInterrupted || (subject && !step.waited)) return [entry(start, action, outcome)];
  // The thread's next row says enough about a return that brings nothing.
  if (!subject && !outcome) return [entry(start, action, '…')];
  const returns = entry(end, '…', action, outcome ?? 'returns');
  return [entry(start, action, '…'), { ...returns, isReturn: true }];
}

/** A store reads as one event if no other thread's row comes before it reaches memory. */
function withDrainsJoined(entries: readonly Entry[]): Entry[] {
  const joined: Entry[] = [];
  for (const entry of entries) {
    const { kind, thread, sources } = entry.step;
    const turn = joined.findLastIndex(({ step }) => step.thread !== thread) + 1;
    const index = joined.findLastIndex(({ step }) => step === sources[0]);
    const later = joined.slice(index + 1);
    // A load or another store's arrival in between is the very order that a reader must see.
    const isOvertaken = later.some(({ step }) => step.kind === 'read' || step.kind === 'drain');
    if (kind !== 'drain' || index < turn || isOvertaken) joined.push(entry);
    else if (joined[index].remark?.kind === 'buffered') {
      joined[index] = { ...joined[index], remark: entry.remark };
    }
  }
  return joined;
}

function rowOf({ step, at, text, remark, isReturn }: Entry, options: RowOptions): TraceRow {
  const { position, times } = step;
  const nameOf = (thread: Thread): string => options.threads.nameOf(thread);
  const said = remark ? describeRemark(remark, nameOf) : options.notes.get(step);
  const note = [options.marks.get(step), said].filter(Boolean).join('; ') || undefined;
  return {
    cpu: at.cpu,
    thread: nameOf(step.thread),
    ...(position && { file: position.file, line: position.line }),
    text,
    ...(note !== undefined && { note }),
    ...(times > 1 && !isReturn && { times }),
  };
}
