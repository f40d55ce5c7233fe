import type { Instruction } from '../../../cpu-node/context.js';
import { Core } from '../../../cpu-node/core.js';
import { endingFor, faultFrom } from '../../../cpu-node/failures.js';
import type { Observer } from '../../../cpu-node/observer.js';
import { Uplink } from '../../../cpu-node/uplink.js';
import { STARTUP_VECTOR } from '../../../machine/architecture.js';
import type { MachineConfiguration } from '../../../machine/configuration.js';
import type { Access, Note } from '../../../machine/instruction-set.js';
import type { LockEvent, LockStyle } from '../../../machine/locks.js';
import type { LinkedProgram } from '../../../machine/link.js';
import type { CpuEvent, Ending, TakenHandle } from '../../../machine/messages.js';
import { heapAddressesOf } from '../detectors/heap-events.js';
import { EventSource, type DetectorEvent } from '../detectors/index.js';
import type { Clocks } from './clocks.js';
import { restoreCore, type CoreState } from './core-state.js';
import { FlatMemory, type Ask } from './flat-memory.js';
import type { Frame } from './frame.js';
import type { HandleTable } from './handle-table.js';
import { NOT_KEPT, type HeapView } from './heap-view.js';
import type { InterruptQueues } from './interrupt-queues.js';
import { C11Port } from './models/c11/c11-port.js';
import type { SharedMemory } from './shared-memory.js';

/** The rest of the machine. */
export interface Surroundings extends Frame {
  readonly program: LinkedProgram;
  readonly configuration: MachineConfiguration;
  readonly memory: SharedMemory;
  readonly clocks: Clocks;
  /** Under the rules of release 0.1.0, the clock stood at 0. */
  readonly firstRules: boolean;
  readonly interrupts: InterruptQueues;
  readonly handles: HandleTable;
  readonly heapView: HeapView;
  /** A request. */
  startCpu(cpu: number, starter: number): number;
  /** Whether the CPU is alive, as part of a step. */
  observeLife(cpu: number): boolean;
}

/** What an instruction, and the guest code after it, did besides its requests. */
export interface Effects {
  readonly events: DetectorEvent[];
  progress: boolean;
  /** Whether it could have gone otherwise on another CPU, beyond what its instruction implies. */
  personal: boolean;
  /** Whether it asked for its CPU, other than as the seat of a thread. */
  knowsCpu: boolean;
  ending: Ending | undefined;
  /** What the hub would only have noted, such as console text. */
  readonly reports: CpuEvent[];
  /** The CPU that it started. */
  started: number | undefined;
}

/** `choose` is tried in full up to this. */
const MAX_CHOICES = 65_536;

const ignoreRequests: Ask = () => 0;

function noEffects(): Effects {
  return {
    events: [],
    progress: false,
    personal: false,
    knowsCpu: false,
    ending: undefined,
    reports: [],
    started: undefined,
  };
}

/** The machine's own core, on flat memory, an instruction at a time. */
export class FlatCpu implements Observer {
  readonly core: Core;
  private readonly uplink = new Uplink();
  private readonly source: EventSource;
  private ask = ignoreRequests;
  private effects = noEffects();
  /** Whoever else observes the core, while this stands in for them. */
  private onlooker: Observer | undefined;

  /** Without `state`, it is about to call `main`, or `setup` before that. */
  constructor(
    id: number,
    private readonly machine: Surroundings,
    state?: CoreState,
  ) {
    const Port = machine.memory.c11 ? C11Port : FlatMemory;
    const memory = new Port(id, machine.memory, (request) => this.ask(request));
    this.core = new Core(id, machine.program, machine.configuration, memory, this.uplink);
    this.source = new EventSource(this.core, (event) =>
      this.effects.events.push(this.withHeap(event)),
    );
    this.core.dice = { below: (count) => this.choose(count) };
    if (state) restoreCore(this.core, state);
    else this.boot();
    this.core.handles.takeChanges();
    this.forgetHistory();
  }

  /** Executes an instruction, or wakes from `halt`. If it is blocked, the core is left stalled. */
  step(ask: Ask): Effects {
    const { core } = this;
    this.ask = ask;
    this.effects = noEffects();
    this.onlooker = core.observer;
    core.observer = this;
    const pages = core.mmu.pageDirectory === 0 ? undefined : core.mmu.tlbPages.slice();
    if (core.stalled) core.advance();
    else core.run(1);
    if (pages) this.noteTlbConflict(pages);
    this.serve();
    this.source.flush();
    core.observer = this.onlooker;
    this.ask = ignoreRequests;
    this.forgetHistory();
    return this.effects;
  }

  /** The ending for a thread that holds something which cannot be saved. */
  endingOf(unmovable: unknown): Ending {
    return endingFor(this.core, faultFrom(unmovable, []));
  }

  starting(instruction: Instruction): void {
    if (instruction.name === 'cycleCount') this.readClock();
    const usesSeats = instruction.name === 'startCpu' || instruction.name === 'awaitFrom';
    if (usesSeats && this.core.id !== 0) this.machine.gaps.add('nestedThreads');
    for (const address of heapAddressesOf(instruction, this.core.program)) this.findBlock(address);
    if (this.core.memory instanceof C11Port) this.core.memory.begin(this.core);
    this.source.starting(instruction);
    this.onlooker?.starting(instruction);
  }

  completed(instruction: Instruction, result: unknown): void {
    if (instruction.name === 'compute') this.spendCycles();
    if (instruction.name === 'access') this.noteWidth(instruction.args[1] as Access);
    this.source.completed(instruction, result);
    this.onlooker?.completed(instruction, result);
  }

  drained(...store: Parameters<Observer['drained']>): void {
    this.onlooker?.drained(...store);
  }

  noteLock(address: number, event: LockEvent, style: LockStyle): void {
    this.source.noteLock(address, event, style);
    this.onlooker?.noteLock(address, event, style);
  }

  note(note: Note): void {
    this.effects.progress ||= note.kind === 'progress';
    if (note.kind === 'free') this.findBlock(note.address);
    this.source.note(note);
    this.onlooker?.note?.(note);
  }

  askedCpuId(purpose?: 'seat'): void {
    this.effects.personal = true;
    if (purpose !== 'seat') this.effects.knowsCpu = true;
  }

  private boot(): void {
    const { core } = this;
    if (core.id === 0 && core.program.definition.setup) core.begin('setup');
    if (core.id === 0 || !core.configuration.onDemand) core.begin('main');
  }

  /** The symbols hold the blocks of whichever executions ran last, so this one's is put in place. */
  private findBlock(address: number): void {
    const { heapView, program } = this.machine;
    const { id } = this.core;
    const found = this.ask(() => heapView.find(id, address));
    if (found === NOT_KEPT) return;
    const block = heapView.blockOf(found);
    if (block) program.symbols.blocks.put(block);
    else program.symbols.blocks.forget(address);
  }

  private withHeap(event: DetectorEvent): DetectorEvent {
    const { heapView, program } = this.machine;
    if (event.kind === 'allocate') this.ask(() => heapView.allocated(event.cpu, event.block));
    const block = event.kind === 'free' && program.symbols.blocks.at(event.address);
    if (!block) return event;
    const late = this.ask(() => heapView.freed(event.cpu, block));
    return late > 0 ? { ...event, lateStoreBy: late - 1 } : event;
  }

  private start(cpu: number): void {
    const { machine } = this;
    const { id } = this.core;
    this.ask(() => machine.startCpu(cpu, id));
    this.effects.started = cpu;
  }

  private choose(count: number): number {
    if (count > MAX_CHOICES) {
      const reason = `choose(${count}) has more than the ${MAX_CHOICES} answers that the exhaustive search tries. Try --strategy random`;
      this.effects.ending = { verdict: 'unknown', reason };
      return 0;
    }
    const { decisions } = this.machine;
    const others = Array.from({ length: count - 1 }, (_, index) => index + 1);
    return this.ask(() => decisions.decide('choose', others) ?? 0);
  }

  private readClock(): void {
    const { id } = this.core;
    const { clocks, firstRules } = this.machine;
    if (!firstRules) this.core.cycles = this.ask(() => clocks.read(id));
  }

  /** The core's count starts each step at 0, so it now holds what `compute` took. */
  private spendCycles(): void {
    const { id, cycles } = this.core;
    const { clocks } = this.machine;
    if (cycles > 0) this.ask(() => clocks.spend(id, cycles));
  }

  private noteWidth({ op, bytes, plain }: Access): void {
    const { configuration, gaps } = this.machine;
    const wouldNotFence = bytes === 8 && !plain && (op === 'load' || op === 'store');
    if (wouldNotFence && !['sc', 'c11'].includes(configuration.memoryModel)) gaps.add('wideFences');
  }

  private noteTlbConflict(before: Int32Array): void {
    const replaced = (page: number, slot: number): boolean =>
      page !== 0 && before[slot] !== 0 && page !== before[slot];
    if (this.core.mmu.tlbPages.some(replaced)) this.machine.gaps.add('tlbConflict');
  }

  /** No state would ever repeat if it counted cycles, nor match if it knew where threads had run. */
  private forgetHistory(): void {
    const { core } = this;
    core.cycles = -core.costs.instruction;
    core.kernelContext.lastCpu = -1;
    core.context.lastCpu = -1;
  }

  /** Does the hub's part. */
  private serve(): void {
    const { core, uplink } = this;
    const borrowed: number[] = [];
    for (let events = uplink.takeEvents(); events.length > 0; events = uplink.takeEvents()) {
      for (const event of events) {
        if (event.kind === 'take-handle') borrowed.push(event.handle);
        this.handle(event);
      }
    }
    try {
      for (const change of core.handles.takeChanges()) {
        this.ask(this.machine.handles.requestFor(core.id, change));
        borrowed.push(change.handle);
      }
    } catch (unmovable) {
      this.effects.ending ??= this.endingOf(unmovable);
    }
    for (const handle of borrowed) core.handles.recalled(handle);
    uplink.takeEvents();
  }

  private handle(event: CpuEvent): void {
    const { handles, interrupts } = this.machine;
    switch (event.kind) {
      case 'take-handle':
      case 'describe-handle':
        return this.answer(this.lookUp(event.handle));
      case 'live-cpus': {
        const all = Array.from({ length: this.machine.configuration.cpus }, (_, cpu) => cpu);
        return this.answer(all.filter((cpu) => this.isAlive(cpu)));
      }
      case 'count-handles': // No search that ends could make so many that it matters.
        return this.answer(0);
      case 'read-counters':
        this.machine.gaps.add('counters');
        return this.answer({ busTransactions: 0, migrations: 0 });
      case 'free-code':
        return void this.ask(() => handles.freeCodeOf(event.owner));
      case 'ipi':
        if (event.vector === STARTUP_VECTOR && this.core.configuration.onDemand) {
          return this.start(event.cpu);
        }
        return void this.ask(() => interrupts.send(event.cpu, { vector: event.vector, ipi: true }));
      case 'io-apic':
        return void this.ask(() => interrupts.command(event.irq, event.command));
      case 'print':
      case 'warn':
      case 'mark':
      case 'show-address-space':
        return void this.effects.reports.push(event);
      case 'end':
        this.effects.ending ??= event.ending;
        return;
      default:
        this.effects.ending ??= {
          verdict: 'unknown',
          reason: `the exhaustive search has no model of "${event.kind}". Try --strategy random`,
        };
    }
  }

  private lookUp(handle: number): TakenHandle | undefined {
    const { handles } = this.machine;
    const entry = handles.entryOf(this.ask(() => handles.find(handle)));
    if (entry?.runningOn === undefined || this.isAlive(entry.runningOn)) return entry;
    return { kind: entry.kind, owner: entry.owner, lostWith: entry.runningOn };
  }

  private isAlive(cpu: number): boolean {
    const { machine } = this;
    return this.ask(() => Number(machine.observeLife(cpu))) === 1;
  }

  private answer(answer: unknown): void {
    this.uplink.answered(answer);
    this.core.advance();
  }
}
