/** Executes a recording once, and writes down its `History`. */
import type { Core } from '../../../cpu-node/core.js';
import { repeatWhile } from '../../../engines/pace.js';
import { lengthOf } from '../../../engines/recording/journal-playback.js';
import type { Playback } from '../../../engines/recording/playback.js';
import type { Recording } from '../../../engines/recording/recording.js';
import type { Outcome } from '../../../machine/result.js';
import { withNames } from '../../../machine/thread-names.js';
import type { TraceEvent } from '../../trace/events.js';
import { trace, type Trace } from '../../trace/tracer.js';
import { dropStepsBefore, stepOf } from '../history.js';
import type { CpuStatus, Frame, History, Step } from '../history.js';
import { addStep } from '../step-list.js';
import { append, BEFORE_START, latest, newTrack } from '../track.js';
import { CallStacks, type StackListener } from './call-stacks.js';
import { followCore, type CoreNews } from './core-news.js';
import { LockLog } from './lock-log.js';
import { MemoryLog } from './memory-log.js';
import { RegionLog } from './region-log.js';
import { skim } from './skim.js';
import { ThreadLog } from './thread-log.js';

/** Before its last so many, the middle of each stretch that only hits in the cache is one step. */
const DETAILED_INSTRUCTIONS = 2_000_000;
/** Beyond this, the oldest quarter is dropped. A step takes about 500 bytes. */
const MAX_STEPS = 2_000_000;

/** A page that asks meanwhile must not wait long, so the work is done in small parts. */
const INSTRUCTIONS_AT_ONCE = 32;
const TURN_MS = 2;

const KINDS: Partial<Record<TraceEvent['kind'], Step['kind']>> = {
  read: 'read',
  write: 'write',
  drain: 'drain',
  gap: 'gap',
  fault: 'fault',
};

export interface CaptureOptions {
  readonly detailedInstructions?: number;
  /** Makes no steps at all before those instructions. Not for a search's recording. */
  readonly skims?: boolean;
  readonly maxSteps?: number;
}

function isStatus(
  status: CpuStatus | undefined,
  thread: number,
  state: CpuStatus['state'],
  address: number,
): boolean {
  return status?.state === state && status.thread === thread && status.address === address;
}

export class Capture implements StackListener {
  readonly history: History;
  readonly playback: Playback;
  readonly locks: LockLog;
  readonly threads: ThreadLog;
  /** Is told of each step once it is in the history. The last has no event. */
  onStep: ((step: number, event: TraceEvent | undefined) => void) | undefined;

  private readonly stacks: CallStacks;
  private readonly trace: Trace;
  private readonly memory: MemoryLog;
  /** For each CPU. */
  private readonly news: CoreNews[];
  private readonly detailFrom: number;
  private readonly maxSteps: number;
  /** Set while it skims, with what ends that for each core. */
  private skimming: (() => void)[] | undefined;

  constructor(
    private readonly recording: Recording,
    options: CaptureOptions = {},
  ) {
    const { detailedInstructions = DETAILED_INSTRUCTIONS, maxSteps = MAX_STEPS, skims } = options;
    this.stacks = new CallStacks(recording, this);
    this.playback = this.stacks.probed.playback;
    const { cores, program } = this.playback;
    this.history = {
      program: recording.header.name,
      debug: program.image.debug,
      first: 0,
      steps: { chunks: [], count: 0 },
      ending: undefined,
      warnings: [],
      firstOverwriteAt: undefined,
      threads: [],
      cpus: cores.map(() => ({ statuses: newTrack(), buffers: newTrack() })),
      words: new Map(),
      pages: new Map(),
      sections: program.sections,
      regions: [],
      locks: new Map(),
      sources: this.stacks.places.sources,
      output: newTrack(),
    };
    this.trace = trace(cores, this.add.bind(this), this.noteLock.bind(this));
    this.memory = new MemoryLog(this.playback, this.trace, this.history);
    this.locks = new LockLog(this.history.locks);
    const { places, probed } = this.stacks;
    const regions = new RegionLog(this.history.regions, program.symbols, ({ address }) =>
      places.isOwn(probed.declarers.get(address) ?? 0),
    );
    this.news = cores.map((core) => followCore(core, (note) => regions.note(note, this.now)));
    this.threads = new ThreadLog(this.trace.threads, cores, this.history);
    this.detailFrom = this.playback.machine ? lengthOf(recording) - detailedInstructions : 0;
    if (skims) this.skimming = cores.map((core) => skim(core, this.trace.threads, this.memory));
    this.maxSteps = maxSteps;
  }

  /** Lets other work in meanwhile. If it is aborted, the history has no ending. */
  async run(signal?: AbortSignal): Promise<History> {
    await repeatWhile(() => !signal?.aborted && this.advance(), TURN_MS);
    this.threads.updateNames();
    return this.history;
  }

  get stepCount(): number {
    return this.history.steps.count;
  }

  get now(): number {
    return this.skimming ? BEFORE_START : this.stepCount;
  }

  paused(core: Core, top: Frame | undefined, threw: boolean): void {
    this.threads.paused(core, top, threw);
  }

  /** Executes a little more of the recording. Returns false once it has ended. */
  private advance(): boolean {
    const { playback, history } = this;
    if (history.ending) return false;
    let untilDetail = this.detailFrom;
    for (const core of playback.cores) untilDetail -= core.instructions;
    if (this.skimming && untilDetail <= 0 && !this.hasBufferedStores()) this.stopSkimming();
    playback.detail = this.skimming ? 'misses' : untilDetail > 0 ? 'edges' : 'all';
    if (this.stepCount - history.first > this.maxSteps) {
      dropStepsBefore(history, this.stepCount - Math.ceil(0.75 * this.maxSteps));
    }
    if (playback.step(Math.max(untilDetail, INSTRUCTIONS_AT_ONCE))) return true;
    if (this.skimming) this.stopSkimming();
    this.finish(playback.outcome());
    return false;
  }

  /** The trace could not follow a store to memory, unless it had seen it issued. */
  private hasBufferedStores(): boolean {
    return this.playback.machine!.cpus.some(
      ({ memory }, cpu) => memory.buffer.entries.length > 0 && !this.news[cpu].isDead,
    );
  }

  private stopSkimming(): void {
    for (const stop of this.skimming!) stop();
    this.skimming = undefined;
    this.trace.catchUp();
    this.memory.catchUp();
    append(this.history.output, BEFORE_START, this.playback.machine!.hub.console.text);
  }

  private add(event: TraceEvent): void {
    if (this.skimming) return;
    const { history, stepCount: number } = this;
    const { cpu, note, overwrites = false, printed } = event;
    const kind = KINDS[event.kind] ?? 'other';
    const thread = this.threads.of(event.thread);
    if (kind === 'read' || kind === 'write')
      this.threads.noteAccess(thread, this.playback.cores[cpu]);
    const source = this.memory.note(event, number, this.news[cpu]);
    const isIssueKept = kind === 'drain' && source !== undefined && source >= history.first;
    const { base, above } = isIssueKept ? stepOf(history, source) : thread;
    let { text, addresses } = event;
    if (kind === 'gap') {
      text = `${event.skipped} instructions that hit in the cache`;
      addresses = this.memory.noteGap(this.playback.cores[cpu], number);
    }
    if (printed !== undefined) append(history.output, number, printed);
    if (overwrites) history.firstOverwriteAt ??= number;
    if (kind !== 'drain') this.threads.working[cpu] = thread;
    this.push(event, {
      base,
      above,
      cpu,
      thread: thread.id,
      kind,
      text,
      note,
      alarming: overwrites,
      addresses,
      previous: thread.lastStep,
      source,
    });
  }

  private push(event: TraceEvent | undefined, step: Step): void {
    const number = this.stepCount;
    addStep(this.history.steps, step);
    if (step.kind !== 'drain') {
      this.threads.all[step.thread].lastStep = number;
      this.noteReached(step.base, step.previous);
      this.noteReached(step.above, step.previous);
    }
    for (const core of this.playback.cores) this.noteStatus(core, number);
    this.onStep?.(number, event);
  }

  private noteReached(top: Frame | undefined, previous: number): void {
    for (let frame = top; frame && frame.since > previous; frame = frame.caller) {
      this.stacks.places.noteReached(frame.place);
    }
  }

  private noteStatus(core: Core, step: number): void {
    const { statuses } = this.history.cpus[core.id];
    const last = latest(statuses);
    const thread = this.threads.working[core.id].id;
    const state = this.stateOf(core, last);
    const address = state === 'waiting' ? core.sleep!.address : 0;
    if (isStatus(last, thread, state, address)) return;
    // A CPU mostly goes to and fro between two.
    const earlier = statuses.values.at(-2);
    append(
      statuses,
      step,
      isStatus(earlier, thread, state, address) ? earlier! : { thread, state, address },
    );
    if (state === 'dead') this.locks.stopWaiting(thread, step);
  }

  private stateOf(core: Core, last: CpuStatus | undefined): CpuStatus['state'] {
    if (this.news[core.id].isDead) return 'dead';
    const { state } = core;
    const wasIdle = !last || last.state === 'not started' || last.state === 'dead';
    const hasNotRun = core.instructions === 0 || (core.stopped && state === 'finished');
    return wasIdle && hasNotRun ? 'not started' : state;
  }

  private noteLock(core: Core, address: number, event: string): void {
    this.locks.note(this.threads.on(core).id, address, event, this.stepCount);
  }

  private finish(outcome: Outcome): void {
    const { history, recording, playback } = this;
    const { verdict, reason } = outcome;
    const { nameOfNumbered } = this.trace.threads;
    const failure = outcome.failure && withNames(outcome.failure, nameOfNumbered);
    const { thread, cpu, base, above } = this.threads.atEnd(failure);
    this.push(undefined, {
      base,
      above,
      cpu,
      thread,
      kind: 'end',
      text: failure ? `FAIL: ${failure.message}` : (reason ?? `the run ends: ${verdict}`),
      note: undefined,
      alarming: failure !== undefined,
      addresses: [],
      previous: this.threads.all[thread].lastStep,
      source: undefined,
    });
    if (!recording.result)
      history.warnings.push('The recording was cut short, so the run ends early here.');
    if (playback.divergence) {
      history.warnings.push(
        `The replay left the recording, so its end is not the run's: ${playback.divergence.message}.`,
      );
    }
    history.ending = { verdict, failure, reason };
  }
}
