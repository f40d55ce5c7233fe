import { TIMER_VECTOR } from '../../../machine/architecture.js';
import type { MachineConfiguration } from '../../../machine/configuration.js';
import type { LinkedProgram } from '../../../machine/link.js';
import type { Ending } from '../../../machine/messages.js';
import type { SectionKind } from '../../../machine/thread-instructions.js';
import { isOnHeap } from '../detectors/heap-events.js';
import { HeapUseDetector } from '../detectors/heap-use.js';
import type { Detector, DetectorEvent } from '../detectors/index.js';
import { Invariant } from '../invariant.js';
import type { Choice, Rules } from '../schedule.js';
import { Slots, StateVector } from '../state/state-vector.js';
import type { Bounds, Gap } from './bounds.js';
import { Clocks, SHORT_LEAPS } from './clocks.js';
import { BLOCKED, Decisions } from './decisions.js';
import { Discipline } from './discipline.js';
import type { Surroundings } from './flat-cpu.js';
import { HandleTable } from './handle-table.js';
import { HeapView } from './heap-view.js';
import { InterruptQueues } from './interrupt-queues.js';
import { EventRoute } from './models/c11/event-route.js';
import { Monitor } from './monitor.js';
import { OpenChoices } from './open-choices.js';
import { SeatWords } from './seat-words.js';
import { SharedMemory } from './shared-memory.js';
import { MAX_TRACKED_CPUS, Sharing, type Purpose, type SharingOptions } from './sharing.js';
import type { StepEnd, Thread } from './thread.js';
import { BEGIN_FINISH, BEGIN_MAIN, ROUSE, Threads } from './threads.js';
import { Twins } from './twins.js';

export interface WorldOptions extends SharingOptions {
  /** Where CPUs start on demand, it may make room for only this many. */
  readonly cpus?: number;
  readonly lostIpis: number;
  readonly detectors: readonly Detector[];
  readonly bounds: Bounds;
  /** Without this, each CPU keeps one real core, which executes every step. */
  readonly memoise: boolean;
  /** Whether threads that run alike may be counted once. */
  readonly twins?: boolean;
  /** Set for a schedule that release 0.1.0 found. */
  readonly firstRules?: boolean;
  /** As in `ExploreOptions`. */
  readonly onRace?: () => void;
}

/** After `blocked` the state is half changed, and must be restored. */
export type Status = 'moved' | 'blocked' | 'ended';

const PASS: Ending = { verdict: 'pass' };
/** A replay says which accesses, and why. */
const RACE: Ending = { verdict: 'fail', failure: { kind: 'data-race', message: 'a data race' } };

/** The machine on flat memory: one state, and what each choice does to it. */
export class World implements Surroundings {
  readonly state = new StateVector();
  readonly heap = { bytes: 0 };
  readonly gaps = new Set<Gap>();
  readonly cpus: number;
  readonly bounds: Bounds;
  readonly firstRules: boolean;
  readonly sharing: Sharing;
  readonly decisions: Decisions;
  readonly memory: SharedMemory;
  readonly c11Route: EventRoute | undefined;
  readonly clocks: Clocks;
  readonly interrupts: InterruptQueues;
  readonly handles: HandleTable;
  readonly heapView: HeapView;
  readonly threads: Threads;
  readonly threadIds: Slots;
  readonly twins: Twins | undefined;
  /** Each CPU's plain `step`. */
  readonly steps: readonly Choice[];

  /** Of the last choice: the step that it made, whether a word changed, and how it ended the run. */
  lastStep: StepEnd | undefined;
  changedMemory = false;
  ending: Ending = PASS;
  /** Whether that was with every `main` and `finish` returned. */
  completed = false;
  /** Whether any step has called a linearizable object. */
  sawOperations = false;
  /** Where CPUs start on demand, how many have been asked for. It may be more than there are. */
  cpusWanted = 1;

  private readonly open: OpenChoices;
  private readonly monitors: Monitor[];
  private readonly discipline: Discipline | undefined;
  private readonly invariant: Invariant | undefined;
  private readonly ipisLost = new Slots(this.state);
  private readonly inSetup = new Slots(this.state);
  /** One more than the CPU whose section keeps the others out, or 0. */
  private readonly excluder = new Slots(this.state);

  constructor(
    readonly program: LinkedProgram,
    readonly configuration: MachineConfiguration,
    private readonly options: WorldOptions,
  ) {
    const { state, heap } = this;
    this.cpus = options.cpus ?? configuration.cpus;
    this.bounds = options.bounds;
    this.firstRules = options.firstRules ?? false;
    this.sharing = new Sharing(this.cpus, options);
    this.decisions = new Decisions(this.sharing);
    this.threadIds = state.addColumn(this.cpus);
    this.memory = new SharedMemory(this, program, configuration, options.onRace);
    this.c11Route = this.memory.c11 && new EventRoute(this, this.memory.c11);
    this.clocks = new Clocks(this);
    this.interrupts = new InterruptQueues(this, this.firstRules);
    this.handles = new HandleTable(this);
    this.threads = new Threads(this, options.memoise);
    this.monitors = options.detectors.map((detector) => new Monitor(state, heap, detector));
    const heapUse = this.monitors.find(({ current }) => current instanceof HeapUseDetector);
    this.heapView = new HeapView(this, this.memory, () => heapUse?.current as HeapUseDetector);
    const isVariable = (address: number): boolean => !isOnHeap(address, program);
    this.discipline =
      options.reduce && configuration.onDemand
        ? new Discipline(this, this.memory.words, isVariable, options.crashes > 0)
        : undefined;
    this.twins = this.allowsTwins() ? new Twins(this, this.memory.words, program) : undefined;
    this.invariant = Invariant.of(program, configuration);
    this.steps = this.threads.atBoot.map((_, cpu) => ({ kind: 'step', cpu }));
    this.open = new OpenChoices(this, options);
    this.boot();
  }

  /** A world with no reduction and no rounding, in which whatever a search found can be repeated. */
  static forReplay(
    program: LinkedProgram,
    configuration: MachineConfiguration,
    { version, interruptsInFlight }: Rules,
    options: Pick<WorldOptions, 'detectors' | 'memoise' | 'cpus'>,
  ): World {
    const bounds: Bounds = {
      bufferedStores: Infinity,
      interruptsInFlight,
      spuriousFailures: Infinity,
      shortLeaps: SHORT_LEAPS,
      precision: Infinity,
    };
    const anyFault = { crashes: Infinity, lostIpis: Infinity };
    const rules = { bounds, firstRules: version === 1, reduce: false };
    const world = new World(program, configuration, { ...options, ...anyFault, ...rules });
    world.sharing.sawClock();
    return world;
  }

  get settingUp(): boolean {
    return this.inSetup.get() === 1;
  }

  get mainIsAlone(): boolean {
    if (!this.memory.c11 || this.sharing.interrupts) return false;
    return this.discipline?.mainIsAlone ?? false;
  }

  /** The one CPU that may act, if the others may not. */
  get onlyCpu(): number | undefined {
    if (this.settingUp) return 0;
    const excluder = this.excluder.get();
    return excluder === 0 ? undefined : excluder - 1;
  }

  get ipisLostSoFar(): number {
    return this.ipisLost.get();
  }

  /** How much has had to be worked out afresh, in steps of a real core. */
  get realSteps(): number {
    return this.threads.executed + (this.memory.c11?.transitions.computed ?? 0) / 2;
  }

  boot(): void {
    this.state.values.fill(0);
    this.threads.atBoot.forEach(({ id }, cpu) => this.threadIds.set(id, cpu));
    if (this.program.definition.setup) this.inSetup.set(1);
    this.memory.c11?.transitions.summaries.boot((cpu) => this.isDone(cpu));
  }

  threadOf(cpu: number): Thread | undefined {
    return this.threads.all[this.threadIds.get(cpu)];
  }

  observeLife(cpu: number): boolean {
    if (this.options.crashes === 0 || cpu >= this.cpus) return true;
    this.sharing.makeVisible();
    return this.threadOf(cpu) !== undefined;
  }

  startCpu(cpu: number, starter: number): number {
    this.cpusWanted = Math.max(this.cpusWanted, cpu + 1);
    if (cpu >= this.cpus) {
      this.sharing.startAgain();
      return BLOCKED;
    }
    const thread = this.threadOf(cpu);
    if (!thread) return 0;
    this.input(thread, cpu, BEGIN_MAIN - cpu);
    this.memory.c11?.start(starter, cpu);
    return 0;
  }

  /** A library's sections are only a reduction, and a CPU can die in the middle of one. */
  sectionOf({ section }: Thread): SectionKind | undefined {
    const isHeeded = section === 'indivisible' || (this.sharing.reduce && !this.options.crashes);
    return isHeeded ? section : undefined;
  }

  choices(): Choice[] {
    return this.open.list();
  }

  apply(choice: Choice, purpose: Purpose = 'own'): Status {
    const { cpu } = choice;
    const { sharing, memory, settingUp } = this;
    const thread = this.threadOf(cpu);
    this.lastStep = undefined;
    this.changedMemory = false;
    this.decisions.beginStep(choice.kind === 'step' ? choice.picks : undefined);
    if (!thread || (this.onlyCpu ?? cpu) !== cpu) return 'blocked';
    const section = this.sectionOf(thread);
    sharing.beginStep(
      section ? 'own' : purpose,
      this.isAlone(thread) || section === 'handover',
      thread.lockRole,
    );

    const { changes } = memory;
    const status = this.make(choice, thread);
    this.changedMemory = memory.changes !== changes;
    if (status !== 'moved' || !this.invariant || settingUp) return status;
    // Each `main` begins with `proceed`, so memory is also judged as it is at the start.
    const isNews =
      this.changedMemory || thread.instruction === 'proceed' || section === 'indivisible';
    if (this.threadOf(cpu)?.section === 'indivisible') return status;
    const breach = isNews ? this.invariant.judge(this.readForInvariant, cpu) : undefined;
    return breach ? this.end(breach, false) : status;
  }

  /** Whether nothing but this thread, and its own buffer, can act. */
  isAlone(thread: Thread): boolean {
    return this.settingUp || this.mainIsAlone || (thread.inFinish && !this.sharing.interrupts);
  }

  /** A death and starvation are one thread's, and a word's old values can name a mutex's owner. */
  private allowsTwins(): boolean {
    const { twins, reduce, crashes, starvation } = this.options;
    const { onDemand, memoryModel } = this.configuration;
    if (!twins || !reduce || crashes > 0 || starvation || this.cpus > MAX_TRACKED_CPUS)
      return false;
    const readsNewest = ['sc', 'tso', 'pso'].includes(memoryModel);
    return onDemand === true && readsNewest && SeatWords.areIn(this.program.symbols);
  }

  private make(choice: Choice, thread: Thread): Status {
    const { cpu } = choice;
    switch (choice.kind) {
      case 'step':
        return thread.instruction ? this.step(thread, cpu) : 'blocked';
      case 'rouse':
        if (!thread.mayWakeSpuriously) return 'blocked';
        return this.step(this.threads.afterInput(thread, cpu, ROUSE), cpu);
      case 'drain':
        return this.drain(cpu, choice.address);
      case 'deliver':
        if (!this.open.canDeliver(cpu)) return 'blocked';
        return this.input(thread, cpu, this.interrupts.takeOldest(cpu).vector);
      case 'tick':
        return thread.wantsTick ? this.input(thread, cpu, TIMER_VECTOR) : 'blocked';
      case 'finish':
        if (this.open.finisher() !== cpu) return 'blocked';
        if (!this.program.definition.finish) return this.end(PASS, true);
        this.memory.c11?.transitions.summaries.reset();
        return this.input(thread, cpu, BEGIN_FINISH);
      case 'lose':
        return this.open.canLose(cpu) ? this.lose(cpu) : 'blocked';
      case 'crash':
        return this.open.canCrash(cpu) ? this.crash(cpu) : 'blocked';
    }
  }

  private step(thread: Thread, cpu: number): Status {
    const { sharing } = this;
    const { c11 } = this.memory;
    c11?.beginStep();
    this.twins?.beginStep(thread, cpu);
    const step = this.threads.step(thread, cpu);
    this.twins?.endStep(step, cpu);
    this.lastStep = step;
    if (!step) return 'blocked';
    this.discipline?.noteStep(thread, step);
    if (thread.instruction === 'awaitFrom' && this.mainIsAlone) c11!.transitions.summaries.reset();
    for (const event of step.events) if (this.detects(event, thread)) return 'ended';
    if (c11?.raced) return this.end(RACE, false);
    if (step.ending) return this.end(step.ending, thread.instruction === 'leave');
    const { next } = step;
    if (!next) return 'blocked';
    if (next.timerArmed) sharing.sawInterrupt();
    if (next.fencesNext && sharing.reduce) this.memory.visibility.fence(cpu);
    if (thread.endsSetup) {
      this.inSetup.set(0);
      sharing.makeVisible();
    }
    if (next.section !== thread.section) this.changeSection(this.sectionOf(next), cpu);
    this.threadIds.set(next.id, cpu);
    if (c11 && this.isDone(cpu)) c11.retire(cpu);
    return 'moved';
  }

  /** Under `c11`, no old value is kept for a CPU that has no code left to run. */
  private isDone(cpu: number): boolean {
    const thread = this.threadOf(cpu);
    const mayHandle = this.program.definition.interrupt && !this.configuration.onDemand;
    return !thread || (thread.finished && !mayHandle);
  }

  private changeSection(section: SectionKind | undefined, cpu: number): void {
    const excludes = section === 'call' || section === 'indivisible';
    this.excluder.set(excludes ? cpu + 1 : 0);
    if (excludes) this.sharing.makeVisible();
  }

  private detects(event: DetectorEvent, thread: Thread): boolean {
    const { sharing } = this;
    if (event.kind === 'lock' && event.event === 'wait') return false;
    // With one lock there is no order to watch, and who holds it matters only if it sleeps.
    const onlyCounts =
      event.kind === 'lock' && !sharing.sawLock(event.address) && event.style !== 'sleeping';
    if (this.c11Route?.takes(event)) return false;
    if (this.discipline?.absorbs(event, thread)) return false;
    if (event.kind === 'call') {
      this.sawOperations = true;
      // The later a call begins, the fewer orders can explain it.
      sharing.makeVisible();
    }
    // It orders other CPUs' loads at once, though its store may only have gone into the buffer.
    if (event.kind === 'release') sharing.makeVisible();
    for (const monitor of this.monitors) {
      if (!monitor.wants(event)) continue;
      this.twins?.tellApart(event.cpu);
      // Under `c11`, the access that the note came with may be free to move.
      if (this.c11Route && event.kind === 'lock') sharing.makeVisible();
      if (!monitor.isAnonymous(event)) {
        if (onlyCounts) continue;
        sharing.dropSymmetry();
      }
      const failure = monitor.observe(event);
      if (!failure) continue;
      this.end({ verdict: 'fail', failure }, false);
      return true;
    }
    return false;
  }

  private readonly readForInvariant = (address: number): number => {
    const { words } = this.memory;
    const cell = words.cellAt(address);
    this.sharing.readByInvariant(cell.usage);
    return words.get(cell);
  };

  private drain(cpu: number, address: number): Status {
    for (const store of this.memory.bufferOf(cpu).drainable) {
      if (store.address !== address) continue;
      this.memory.drain(cpu, store);
      return 'moved';
    }
    return 'blocked';
  }

  private input(thread: Thread, cpu: number, input: number): Status {
    this.threadIds.set(this.threads.afterInput(thread, cpu, input).id, cpu);
    return 'moved';
  }

  private lose(cpu: number): Status {
    this.interrupts.takeOldest(cpu);
    this.ipisLost.set(this.ipisLost.get() + 1);
    return 'moved';
  }

  /** It loses all that was its own: its thread, its buffered stores, the interrupts on their way. */
  private crash(cpu: number): Status {
    for (const column of this.state.columns) column.set(0, cpu);
    this.memory.c11?.retire(cpu);
    return 'moved';
  }

  private end(ending: Ending, completed: boolean): Status {
    this.ending = ending;
    this.completed = completed && ending.verdict === 'pass';
    return 'ended';
  }
}
