import { createHash } from 'node:crypto';
import { Console } from '../../coherence-hub/console.js';
import { readNamedMemory } from '../../coherence-hub/named-memory.js';
import type { Core } from '../../cpu-node/core.js';
import { linkForCpus } from '../../cpu-node/cpu.js';
import type { MachineConfiguration } from '../../machine/configuration.js';
import type { LinkedProgram } from '../../machine/link.js';
import type { Ending } from '../../machine/messages.js';
import type { BusCounters, CpuResult, Outcome } from '../../machine/result.js';
import { CUT_SHORT } from '../recording/journal-playback.js';
import type { BusListener, Detail, Divergence, Playback } from '../recording/playback.js';
import type { Recording } from '../recording/recording.js';
import { createDetectors, type Detector, type DetectorEvent } from './detectors/index.js';
import { Diagnosis, sleepOf } from './diagnosis.js';
import type { DecisionKind } from './machine/decisions.js';
import { listenToC11 } from './machine/models/c11/listen.js';
import type { StepEnd } from './machine/thread.js';
import { isOptional } from './machine/open-choices.js';
import { World, type Status } from './machine/world.js';
import { decodeCounterexample, type Choice, type Counterexample, type Loop } from './schedule.js';

const NO_TRAFFIC: BusCounters = { reads: 0, readsForOwnership: 0, invalidations: 0, writeBacks: 0 };

/** For the decisions that an instruction's own result does not explain. */
const REMARKS: Partial<Record<DecisionKind, string>> = {
  'spurious failure': 'loses its reservation, as when its cache evicts the line',
  'unordered calls': 'the callers of linearizable objects do not synchronise',
  'clock leap': 'time passes',
};

/** Executes a counterexample on real cores, with none of the search's reductions. */
export class SchedulePlayback implements Playback {
  readonly cores: readonly Core[];
  readonly memory: Playback['memory'];
  /** Observers are shown every instruction, and there is no bus to listen to. */
  detail: Detail = 'all';
  listener: BusListener = {};
  divergence: Divergence | undefined;
  /** Is called before the steps that can repeat for ever. */
  onLoop: (() => void) | undefined;

  private readonly world: World;
  private readonly detectors: Detector[];
  private readonly diagnosis: Diagnosis;
  private readonly choices: readonly Choice[];
  private readonly console = new Console();
  private readonly lastCpus = new Map<number, number>();
  private position = 0;
  private ending: Ending | undefined;
  private loopStart: string | undefined;
  private progressors = new Set<number>();
  private changesBeforeLoop = 0;
  private shownPageDirectory = 0;
  private migrations = 0;

  constructor(
    readonly program: LinkedProgram,
    configuration: MachineConfiguration,
    private readonly counterexample: Counterexample,
    /** The recording's own verdict, or `null` if it was cut short before it. */
    private readonly recorded?: Outcome | null,
  ) {
    const options = { detectors: [], memoise: false };
    program.symbols.blocks.clear();
    this.world = World.forReplay(program, configuration, counterexample, options);
    this.memory = this.world.memory.words;
    this.cores = this.world.threads.cpus.map(({ core }) => core);
    this.detectors = createDetectors(program, counterexample, configuration.memoryModel);
    this.diagnosis = new Diagnosis(this.world, this.cores);
    this.choices = [...counterexample.choices, ...(counterexample.loop?.choices ?? [])];
    this.world.memory.onDrained = (cpu, store) => this.cores[cpu].observer?.drained(store);
  }

  static open(recording: Recording): SchedulePlayback {
    const { image, configuration } = recording.header;
    const counterexample = decodeCounterexample(recording.chunks());
    const program = linkForCpus(image, configuration);
    return new SchedulePlayback(program, configuration, counterexample, recording.result ?? null);
  }

  step(): boolean {
    const { loop, choices: prefix } = this.counterexample;
    if (this.ending || this.divergence) return false;
    const choice = this.choices.at(this.position);
    if (loop && this.position === prefix.length) this.enterLoop(choice);
    if (choice) this.make(choice);
    else if (loop) this.closeLoop(loop);
    return choice !== undefined;
  }

  /** The search takes no time, so each choice takes a microsecond. */
  microsecondsOf(): number {
    return this.position;
  }

  outcome(): Outcome {
    const { recorded, program, world } = this;
    const ending = this.ending ?? { verdict: 'unknown', reason: CUT_SHORT };
    const console = this.console.text;
    const memory = readNamedMemory(program, world.memory.words, this.shownPageDirectory);
    const inUse = world.configuration.onDemand ? world.cpusWanted : world.cpus;
    const cpus = this.cores
      .slice(0, inUse)
      .map((core) => ({ ...this.resultOf(core), bus: { ...NO_TRAFFIC } }));
    const summary = JSON.stringify([memory, console, cpus.map((cpu) => cpu.instructions)]);
    const digest = createHash('sha256').update(summary).digest('hex').slice(0, 16);
    const kind = ending.verdict === 'fail' ? ending.failure.kind : undefined;
    if (recorded && (recorded.digest !== digest || recorded.failure?.kind !== kind)) {
      this.diverge(`it ended as ${kind ?? ending.verdict} with the digest ${digest}`);
    }
    const { migrations } = this;
    return { ...ending, console, memory, cpus, bus: { ...NO_TRAFFIC }, migrations, digest };
  }

  private make(choice: Choice): void {
    const { world, diagnosis } = this;
    const { kind, cpu } = choice;
    const core = this.cores.at(cpu);
    this.position++;
    if (!core) return this.diverge(`there is no CPU ${cpu}`);
    if (kind === 'step' && this.loopStart !== undefined) diagnosis.circle(core);
    if (kind === 'crash') core.observer?.struck?.('dies', true);
    if (kind === 'rouse') core.observer?.struck?.('wakes for no reason', false);
    if (kind === 'lose') {
      const vector = world.interrupts.queueOf(cpu).at(0)?.vector;
      core.observer?.struck?.(`interrupt ${vector} is lost on its way here`, false);
    }

    // A store that drains at once reads better as one event.
    const atOnce = kind === 'step' && this.drainsNext(cpu);
    const apply = (): Status => world.apply(choice);
    const { observer } = core;
    world.decisions.onUnusual = (decision) => {
      const remark = REMARKS[decision];
      if (remark) observer?.struck?.(remark, false);
    };
    const modelEvents = listenToC11(world, core);
    const status = atOnce ? world.memory.writingThrough(apply) : apply();
    if (atOnce) this.position++;

    // An access to a freed block races with the free too, which says less.
    const uses = world.lastStep?.events.filter(({ kind }) => kind === 'use') ?? [];
    for (const event of [...uses, ...modelEvents]) this.detect(event);
    if (world.lastStep) this.noteStep(core, world.lastStep);
    if (status === 'ended') this.ending ??= world.ending;
    else if (status !== 'moved') this.diverge(`the choice "${kind}" is not open to it`, core);
  }

  private drainsNext(cpu: number): boolean {
    const next = this.choices.at(this.position);
    const crossesIntoLoop = this.position === this.counterexample.choices.length;
    const empty = this.world.memory.isDrained(cpu);
    return empty && !crossesIntoLoop && next?.kind === 'drain' && next.cpu === cpu;
  }

  private noteStep({ id, context }: Core, { events, reports, progress }: StepEnd): void {
    if (progress) this.progressors.add(id);
    if ((this.lastCpus.get(context.handle) ?? id) !== id) this.migrations++;
    this.lastCpus.set(context.handle, id);
    for (const report of reports) {
      if (report.kind === 'print') this.console.print(report.text);
      if (report.kind === 'show-address-space') this.shownPageDirectory = report.pageDirectory;
    }
    for (const event of events) {
      this.diagnosis.observe(event);
      if (!this.world.c11Route?.hides(event)) this.detect(event);
    }
  }

  private detect(event: DetectorEvent): void {
    for (const detector of this.detectors) {
      const failure = this.ending ? undefined : detector.observe(event);
      if (failure) this.ending = { verdict: 'fail', failure };
    }
  }

  private enterLoop(first: Choice | undefined): void {
    this.loopStart = this.world.state.signature();
    this.progressors = new Set();
    this.changesBeforeLoop = this.world.memory.changes;
    if (first) this.onLoop?.();
  }

  private closeLoop(loop: Loop): void {
    const problem = this.flawIn(loop);
    if (problem === undefined) {
      this.ending = { verdict: 'fail', failure: this.diagnosis.failureOf(loop) };
    } else if (this.recorded !== null) this.diverge(problem);
  }

  /** In a deadlock, this also puts to sleep the CPUs that would wait. */
  private flawIn({ kind, victim, choices }: Loop): string | undefined {
    const { world, progressors } = this;
    if (world.state.signature() !== this.loopStart)
      return 'its loop does not come back to its start';
    if (victim === undefined ? progressors.size > 0 : progressors.has(victim)) {
      return 'its loop makes progress';
    }
    if (kind !== 'deadlock') return undefined;
    const idle = world
      .choices()
      .filter((open) => !isOptional(open) && !choices.some(({ cpu }) => cpu === open.cpu));
    const changed = world.memory.changes !== this.changesBeforeLoop;
    const moves = changed || idle.some((open) => world.apply(open) !== 'blocked');
    return moves ? 'the machine is not deadlocked' : undefined;
  }

  private resultOf(core: Core): CpuResult {
    const { id, instructions, activation } = core;
    const { code, symbols } = this.program;
    const state = this.world.threadOf(id) ? core.state : 'dead';
    const result: CpuResult = { id, state, instructions, cycles: 0 };
    const site = activation ? code.siteOf(activation.task) : -1;
    if (site >= 0) ({ file: result.file, line: result.line } = code.positionOf(site));
    if (state === 'waiting') result.waitingOn = symbols.nameOf(sleepOf(core)!.args[0] as number);
    return result;
  }

  private diverge(message: string, core?: Core): void {
    const place = core && { cpu: core.id, instruction: core.instructions };
    this.divergence ??= { entry: this.position, ...place, message };
  }
}
