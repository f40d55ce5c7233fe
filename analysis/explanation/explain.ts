/** Boils a stream of events down to what explains the end of the run. */
import type { Core } from '../../cpu-node/core.js';
import type { LinkedProgram } from '../../machine/link.js';
import type { LockEvent } from '../../machine/locks.js';
import type { FailureKind, Outcome } from '../../machine/result.js';
import type { Image } from '../../machine/runtime/contract.js';
import { namesOfNumbered } from '../../machine/thread-names.js';
import type { Calls } from '../trace/calls.js';
import type { TraceEvent } from '../trace/events.js';
import type { Thread } from '../trace/threads.js';
import { trace, type Trace } from '../trace/tracer.js';
import { Causes, destroysUpdate, lastReads, lastSteps, thisTurn } from './causes.js';
import { misuseIn } from './misuse.js';
import { rowsOf, type TraceRow } from './rows.js';
import { isAt, StepLog, type Step } from './steps.js';
import { isJoin, Waits, type WaitingThread } from './waits.js';

export interface TraceSection {
  title: string;
  rows: TraceRow[];
}

export interface Explanation {
  sections: TraceSection[];
  /** The name of every thread that has a row: CPUs first, then threads as they were made. */
  threads: string[];
  /** The thread that failed, if one did and it is no bare CPU. */
  failedThread?: string;
  /** For a run with threads that got stuck: where each one waits. */
  waiting?: WaitingThread[];
  /** Those of which each waits for a lock that the next holds, and the last for the first's. */
  circle?: string[];
  /** The names of the threads that the failure's own words give by number, as `thread 258`. */
  numbered?: Record<string, string>;
  /** The text of every source line that the rows name. */
  sources: { file: string; line: number; text: string }[];
}

export interface View {
  /** Whether an event is shown at all. */
  readonly shows: (event: TraceEvent) => boolean;
  /** Which of those are kept: the failure's causes, the last, or every one. */
  readonly keeps: 'causes' | 'last' | 'all';
  /** Without this, calls into the package are shown access by access. */
  readonly calls?: Calls;
}

/** Where the search for causes starts. */
interface Seeds {
  /** The loads whose values went wrong. */
  readonly values: Step[];
  readonly others: Step[];
}

const STEPS_IN_MEMORY = 10_000;
/** A run of no more steps than this is shown whole. */
const SHORT_RUN = 60;
const LAST_STEPS = 30;
/** Causes that are fewer than this are shown among the last steps on the same words. */
const FEWEST_STEPS = 12;
const READS_BEFORE_FAILURE = 4;
const LAST_OF_OTHERS = 2;
const FEWEST_STEPS_BEFORE_WAIT = 3;
const MOST_STEPS_BEFORE_WAIT = 8;
const MAX_WORDS_WITH_LOST_UPDATES = 64;
const MAX_FAULTS = 8;
const STUCK: FailureKind[] = ['deadlock', 'livelock', 'starvation'];

export class Explainer {
  private readonly program: LinkedProgram;
  private readonly trace: Trace;
  private readonly log: StepLog;
  private readonly waits: Waits;
  private readonly notes = new Map<Step, string>();
  private readonly marks = new Map<Step, string>();
  /** The end of a run seldom shows the moment that an update was lost, so each word's first is kept. */
  private readonly lostUpdates = new Map<number, Set<Step>>();
  private readonly faults: Step[] = [];
  private readonly written = new Set<number>();
  private loopStart = Infinity;

  constructor(
    cores: readonly Core[],
    private readonly view: View,
  ) {
    const capacity = view.keeps === 'all' ? Infinity : STEPS_IN_MEMORY;
    this.program = cores[0].program;
    this.log = new StepLog(capacity, view.calls);
    this.waits = new Waits(this.log, this.program.symbols.heap.isC);
    this.trace = trace(cores, this.add.bind(this), this.noteLock.bind(this), view.calls);
  }

  /** The steps from here on can repeat for ever. */
  beginLoop(): void {
    this.loopStart = this.log.time;
    this.log.beginSection();
  }

  finish(outcome: Outcome): Explanation {
    const { threads } = this.trace;
    const { failure, verdict } = outcome;
    this.log.finish();
    const isStuck = failure ? STUCK.includes(failure.kind) : verdict === 'unknown';
    const failed =
      isStuck || failure?.cpu === undefined ? undefined : this.trace.threadOn(failure.cpu);
    const { notes, marks } = this;
    const options = { threads, notes, marks, keepsDrains: this.view.keeps === 'all' };
    const sections = this.choose(outcome, failed, isStuck)
      .map(([title, steps]) => ({ title, rows: rowsOf(steps, options) }))
      .filter(({ rows }) => rows.length > 0);

    const rows = sections.flatMap((section) => section.rows);
    const acting = new Set(rows.map(({ thread }) => thread));
    const nameOf = (thread: Thread): string => threads.nameOf(thread);
    const waiting = isStuck && this.view.calls ? this.waits.describe(threads, this.loopStart) : [];
    const circle = waiting.length > 0 ? this.waits.findCircle(threads) : undefined;
    const numbered = failure ? namesOfNumbered(failure, threads.nameOfNumbered) : {};
    return {
      sections,
      threads: threads.all.map(nameOf).filter((name) => acting.has(name)),
      ...(failed && failed.cpu === undefined && { failedThread: nameOf(failed) }),
      ...(waiting.length > 0 && { waiting }),
      ...(circle && { circle: circle.map(nameOf) }),
      ...(Object.keys(numbered).length > 0 && { numbered }),
      sources: sourcesOf([...rows, ...waiting], this.program.image),
    };
  }

  private add(event: TraceEvent): void {
    if (event.kind === 'write') this.written.add(event.addresses[0]);
    const step = this.view.shows(event) ? this.log.add(event) : undefined;
    if (step?.kind === 'fault' && this.faults.length < MAX_FAULTS) this.faults.push(step);
    if (!step || !destroysUpdate(step) || this.view.keeps === 'all') return;
    const { lostUpdates } = this;
    const [address] = step.addresses;
    if (lostUpdates.has(address) || lostUpdates.size === MAX_WORDS_WITH_LOST_UPDATES) return;
    const causes = new Causes(this.log);
    causes.choose(step);
    causes.addSurroundings();
    lostUpdates.set(address, causes.chosen);
  }

  private noteLock(core: Core, address: number, event: LockEvent): void {
    const { symbols } = this.program;
    const isOnHeap = !symbols.variableAt(address) && core.userContext !== undefined;
    if (!isOnHeap && !this.view.calls?.isOwnVariable(address)) return;
    this.waits.note(this.trace.threadOn(core.id), symbols.nameOfStruct(address), event);
  }

  private choose(
    outcome: Outcome,
    failed: Thread | undefined,
    isStuck: boolean,
  ): [title: string, steps: Iterable<Step>][] {
    const { log, view } = this;
    const isInLoop = ({ start }: Step): boolean => start.time > this.loopStart;
    const steps = log.steps.filter((step) => !isInLoop(step));
    const repeated = log.steps.filter(isInLoop);
    const shownOfLoop = repeated.length > SHORT_RUN ? lastSteps(repeated, SHORT_RUN) : repeated;
    const loop: [string, Step[]] = [
      'These steps repeat for ever',
      view.keeps === 'all' ? repeated : shownOfLoop,
    ];
    const { values, others } = isStuck ? this.seedsOfWait() : this.seedsOfFailure(failed, outcome);
    const seeds = [...values, ...others];
    if (view.keeps === 'all' || steps.length <= SHORT_RUN) return [['What happened', steps], loop];

    const byCause = view.keeps === 'causes' && seeds.length > 0;
    const lostUpdate = this.lostUpdateOn(byCause ? values : steps);
    // A failure amid the others' work has a recent cause too, whatever was lost long ago.
    const { cpus, failure } = outcome;
    const amidWork = cpus.some(({ id, state }) => state === 'running' && id !== failure?.cpu);
    const isSettled = lostUpdate && !isStuck && (!amidWork || this.ranAlone(values));
    const causes = new Causes(log);
    if (!byCause) {
      for (const step of lastSteps(steps, LAST_STEPS)) causes.choose(step);
    } else if (isSettled) {
      for (const step of seeds) causes.chooseWithSource(step);
    } else {
      for (const step of values) causes.followValue(step);
      for (const step of [...seeds, ...this.faults]) causes.chooseWithSource(step);
      causes.addSurroundings();
      if (failed) this.chooseUnfinishedWork(causes, seeds, failed);
      const words = new Set([...causes.chosen].flatMap(({ addresses }) => addresses));
      const related = steps.filter(({ addresses }) => addresses.every((word) => words.has(word)));
      for (const step of lastSteps(related, FEWEST_STEPS - causes.chosen.size)) causes.choose(step);
    }
    const last = [...causes.chosen].filter((step) => !isInLoop(step));
    const title = byCause && !isSettled ? 'What led to it' : 'The last steps';
    if (!lostUpdate) return [[title, last], loop];
    const lostAt = Math.max(...[...lostUpdate].map(({ start }) => start.time));
    if (last.some(({ start }) => start.time <= lostAt)) {
      return [['What led to it', new Set([...lostUpdate, ...last])], loop];
    }
    return [['The first store that overwrote another unread', lostUpdate], [title, last], loop];
  }

  /** What the failing thread did last, and the other places that the failure names. */
  private seedsOfFailure(thread: Thread | undefined, { failure }: Outcome): Seeds {
    const [last, ...earlier] = thread ? this.log.recentOf(thread).toReversed() : [];
    if (!last || !failure) return { values: [], others: [] };
    const reads = lastReads([last, ...thisTurn(earlier, last)]).slice(0, READS_BEFORE_FAILURE);
    const loads = reads.filter(({ call }) => !call);
    const atFailure = loads.filter((step) => isAt(step, failure));
    // With none at the failing line, any of the last loads may have brought the value.
    const values = atFailure.length > 0 ? atFailure : loads;
    for (const read of values) this.noteSource(read);
    const named = (failure.related ?? []).flatMap(({ stack }) => {
      const isNamed = (step: Step): boolean => stack.some((position) => isAt(step, position));
      const others = this.log.steps.filter((step) => step.thread !== thread && isNamed(step));
      return others.findLast(({ kind }) => kind !== 'drain') ?? [];
    });
    const { symbols } = this.program;
    const misuse = symbols.heap.isC ? misuseIn(this.log, symbols, last.thread, failure) : undefined;
    if (!misuse) return { values, others: [last, ...named, ...reads] };
    const { step, race, lives } = misuse;
    for (const each of race) this.marks.set(each, each.plain ? 'races, not atomic' : 'races');
    // What went wrong is then a pointer, which any of the last loads may have brought.
    const pointers = lives.length > 0 && step === last ? loads : values;
    return { values: pointers, others: [step, ...race, ...named, ...lives, ...reads] };
  }

  /** A store that has not been made yet leaves no trail to follow, so show where its thread stands. */
  private chooseUnfinishedWork(causes: Causes, seeds: readonly Step[], failed: Thread): void {
    for (const step of seeds) causes.chooseAnnounced(step);
    const involved = new Set([...causes.chosen].map(({ thread }) => thread));
    for (const thread of involved) {
      if (thread === failed || thread.cpu !== undefined || thread.hasEnded) continue;
      for (const step of this.log.recentOf(thread).slice(-LAST_OF_OTHERS)) causes.choose(step);
    }
  }

  private noteSource(read: Step): void {
    const [source] = read.sources;
    if (source && source.thread !== read.thread) {
      this.notes.set(read, `stored by ${this.trace.threads.nameOf(source.thread)}`);
    } else if (this.log.isWhole && this.view.calls?.isOwnVariable(read.addresses[0])) {
      if (!this.written.has(read.addresses[0])) this.notes.set(read, 'nobody has changed it yet');
    }
  }

  /** Where each thread is stuck, and what took the locks that they want. */
  private seedsOfWait(): Seeds {
    const { log, waits } = this;
    const { threads } = this.trace;
    const own = threads.all.filter(({ isOwn }) => isOwn);
    const waiting = own.filter((thread) => waits.stepOf(thread));
    for (const thread of waiting) {
      const holders = waits.holdersFor(thread).map((holder) => threads.nameOf(holder));
      if (holders.length > 0)
        this.notes.set(waits.stepOf(thread)!, `held by ${holders.join(' and ')}`);
    }
    // A thread that spins has no one step to wait in.
    const spinning = own.filter((thread) => log.recentOf(thread).some(({ times }) => times > 1));
    const stuck = [...new Set([...waiting, ...spinning])];
    const stories = stuck.map((thread) => sinceLastLoad(log.recentOf(thread)));
    const waitSteps = waiting.map((thread) => waits.stepOf(thread)!);
    return {
      values: stories.flat().filter(({ kind, sleeps }) => kind === 'read' && !sleeps),
      others: [...waitSteps, ...waits.blockingSteps, ...stories.flat()],
    };
  }

  /** Whether the thread that made `reads` had waited for the others to end, as one that adds up does. */
  private ranAlone([read]: readonly Step[]): boolean {
    return this.log.recentOf(read.thread).some(({ call }) => isJoin(call?.verb ?? ''));
  }

  private lostUpdateOn(steps: readonly Step[]): Set<Step> | undefined {
    const words = steps.flatMap(({ addresses }) => addresses);
    return words.map((address) => this.lostUpdates.get(address)).find(Boolean);
  }
}

/** A stuck thread's last steps, back to the load on which it decided to wait. */
function sinceLastLoad(recent: readonly Step[]): Step[] {
  const steps = recent.slice(-MOST_STEPS_BEFORE_WAIT);
  const load = steps.findLastIndex(({ kind, sleeps }) => kind === 'read' && !sleeps);
  return steps.slice(Math.min(load < 0 ? 0 : load - steps.length, -FEWEST_STEPS_BEFORE_WAIT));
}

function sourcesOf(
  places: readonly { file?: string; line?: number }[],
  { sources }: Image,
): Explanation['sources'] {
  return sources.flatMap(({ path, text }) => {
    const wanted = new Set(places.flatMap(({ file, line }) => (file === path && line ? line : [])));
    const lines = wanted.size > 0 ? text.split('\n') : [];
    return [...wanted]
      .sort((a, b) => a - b)
      .map((line) => ({ file: path, line, text: lines[line - 1]?.trim() ?? '' }));
  });
}
