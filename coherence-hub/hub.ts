import { createHash } from 'node:crypto';
import { DEATH_VECTOR, STARTUP_VECTOR, VIRTUAL_BASE } from '../machine/architecture.js';
import { lineBytesOf, type MachineConfiguration } from '../machine/configuration.js';
import type { DeathCause } from '../machine/faults.js';
import type { Journal } from '../machine/journal.js';
import { INTERRUPT_WINDOW, MAX_HANDLES } from '../machine/limits.js';
import type { LinkedProgram } from '../machine/link.js';
import { endedHolding } from '../machine/locks.js';
import type { LockChanges } from '../machine/messages.js';
import type { CpuEvent, CpuMessage, Ending, HubInput } from '../machine/messages.js';
import type { Past, SendToCpu } from '../machine/messages.js';
import { transactionsOf, type Death, type Outcome } from '../machine/result.js';
import { BusTraffic } from './bus-traffic.js';
import { Console } from './console.js';
import { ContextStore } from './context-store.js';
import { deadlockIn, withCausesOfDeadlock } from './deadlock.js';
import { Dma } from './devices/dma.js';
import { Devices, type DevicePorts } from './devices/index.js';
import { Directory } from './directory.js';
import { FaultLog } from './fault-log.js';
import { InterruptLatches } from './interrupt-latches.js';
import { IoApic } from './io-apic.js';
import { LockTable } from './lock-table.js';
import { Memory } from './memory.js';
import { physicalOf, readNamedMemory } from './named-memory.js';
import { Parking } from './parking.js';
import { Roster } from './roster.js';

const MAX_WARNINGS = 20;

export interface HubPorts extends DevicePorts {
  /** Must not call back into the hub. */
  readonly send: SendToCpu;
  readonly onConsole?: (text: string) => void;
  /** Is told of every input, in the order that the hub takes them. */
  readonly journal?: Journal;
  /** Is told of each input that is no CPU's message, once it has taken effect. */
  readonly onInput?: (input: HubInput) => void;
  /** In place of `INTERRUPT_WINDOW`, for a recording from before there was one. */
  readonly interruptWindow?: number;
  /** A dead CPU is about to be sent `start` again. */
  readonly onBoot?: (cpu: number, past: Past) => void;
}

export interface Ipi {
  readonly from: number;
  readonly to: number;
  readonly vector: number;
}

const SKIPPED_FINISH = 'powerOff() ended the run, so finish() never ran.';
const FALSE_ASSUMPTION = 'an assumption of the program was false, which ended the run there.';

/** Everything that the CPUs share: messages in, messages out. It does no I/O. */
export class Hub {
  readonly memory: Memory;
  readonly traffic: BusTraffic;
  readonly roster: Roster;
  readonly directory: Directory;
  readonly contexts: ContextStore;
  readonly console: Console;
  readonly devices: Devices;
  readonly locks: LockTable;
  readonly faults = new FaultLog();
  /** The IPIs that wait for a fault's verdict, by id. */
  readonly heldIpis = new Map<number, Ipi>();
  /** Set while the program's `setup` runs, to the interrupts that wait for it to return. */
  private duringSetup: { cpu: number; vector: number }[] | undefined;
  /** Whether a CPU has been told to run the program's `finish`. */
  finishing = false;
  /** Once this is set, the hub takes no more messages. */
  ending: Ending | undefined;

  private readonly warnings = new Set<string>();
  private readonly parking: Parking;
  private readonly ioApic: IoApic;
  private readonly interrupts: InterruptLatches;
  private readonly send: SendToCpu;
  private readonly journal: Journal | undefined;
  /** With the contexts that each one took with it. */
  private readonly deaths: (Omit<Death, 'holding'> & { lost: number[] })[] = [];
  private shownPageDirectory = 0;
  private holdsIpis = false;
  private ipisHeld = 0;
  private faultsPending = false;

  constructor(
    readonly program: LinkedProgram,
    readonly configuration: MachineConfiguration,
    private readonly ports: HubPorts,
  ) {
    this.parking = new Parking(configuration.cpus, (cpu, message) => {
      if (this.roster.isDead(cpu)) return;
      this.roster.noteSent(cpu);
      ports.send(cpu, message);
    });
    this.send = (cpu, message) => this.parking.send(cpu, message);
    this.memory = new Memory(lineBytesOf(configuration));
    this.memory.loadSections(program);
    this.traffic = new BusTraffic(configuration.cpus);
    this.roster = new Roster(configuration.cpus, program);
    this.directory = new Directory(configuration, this.memory, this.traffic, this.parking);
    this.contexts = new ContextStore(this.send);
    this.console = new Console(ports.onConsole);
    const { interruptWindow = INTERRUPT_WINDOW } = ports;
    this.interrupts = new InterruptLatches(this.roster, interruptWindow, this.send);
    this.ioApic = new IoApic(
      configuration.cpus,
      (cpu, vector) => this.interrupt(cpu, vector),
      (cpu) => this.roster.isDead(cpu),
    );
    const dma = new Dma(this.directory, this.memory, configuration.memoryBytes);
    this.devices = new Devices(configuration, this.ioApic, dma, ports);
    this.locks = new LockTable(configuration.cpus);
    this.journal = ports.journal;
  }

  get settingUp(): boolean {
    return this.duringSetup !== undefined;
  }

  start(): void {
    if (!this.program.definition.setup) return this.startMains();
    this.duringSetup = [];
    for (let cpu = 1; cpu < this.configuration.cpus; cpu++) this.roster.noteIdle(cpu);
    this.send(0, { kind: 'setup' });
  }

  receive(cpu: number, message: CpuMessage): void {
    if (this.ending || this.roster.isDead(cpu)) return;
    this.journal?.addMessage(cpu, message);
    const { lines, handles, events, status, parked } = message;
    this.memory.writeLines(cpu, lines);
    this.directory.noteModified(lines);
    for (const change of handles) this.contexts.apply(cpu, change);
    this.locks.follow(cpu, handles);
    this.roster.update(cpu, status);
    const crossed = this.parking.heard(cpu, status.received, parked);
    this.interrupts.release(cpu);
    for (const event of events) this.handle(cpu, event);
    for (const line of crossed) this.directory.recalledInSilence(cpu, line);
    if (this.contexts.size > MAX_HANDLES) {
      const message = `more than ${MAX_HANDLES} contexts and code handles exist: free the old ones`;
      this.end({ verdict: 'fail', failure: { kind: 'machine-fault', message, cpu } });
    }
    if (this.roster.quiet) this.wentQuiet();
  }

  input(input: HubInput): void {
    if (this.ending) return;
    this.journal?.addInput(input);
    this.take(input);
    this.ports.onInput?.(input);
    if (this.roster.quiet) this.wentQuiet();
  }

  pastOf(cpu: number): Past {
    const { instructions, cycles, migrations } = this.roster.statuses[cpu];
    return { instructions, cycles, migrations, handles: this.contexts.made[cpu] };
  }

  /** Where the word that a guest knows by `address` lies, if the hub can tell. */
  physicalOf(address: number): number | undefined {
    if (address < VIRTUAL_BASE) return address;
    const { program, memory, shownPageDirectory } = this;
    const named = program.symbols.variableAt(address) !== undefined;
    return named ? physicalOf(address, program, memory, shownPageDirectory) : undefined;
  }

  namedMemory(): Outcome['memory'] {
    return readNamedMemory(this.program, this.memory, this.shownPageDirectory);
  }

  deathsSoFar(): Death[] {
    return this.deaths.map(({ lost, ...death }) => {
      const holds = this.locks.holds.filter(({ context }) => lost.includes(context));
      const names = holds.map(({ address }) => this.program.symbols.nameOfStruct(address));
      return { ...death, holding: names };
    });
  }

  /** For a hub that has ended. */
  outcome(): Outcome {
    const { roster, traffic } = this;
    const console = this.console.text;
    const hash = createHash('sha256');
    this.memory.hashInto(hash);
    hash.update(JSON.stringify([console, roster.statuses.map((status) => status.instructions)]));
    return {
      ...this.verdict(),
      ...(this.caveats && { caveats: this.caveats }),
      console,
      memory: this.namedMemory(),
      cpus: roster
        .results()
        .slice(0, roster.inUse)
        .map((cpu) => ({ ...cpu, bus: { ...traffic.byCpu[cpu.id] } })),
      bus: { ...traffic.total },
      migrations: roster.migrations,
      digest: hash.digest('hex').slice(0, 16),
      ...(this.warnings.size > 0 && { warnings: [...this.warnings] }),
      ...(this.faults.size > 0 && { faults: this.faults.reports() }),
      ...(this.deaths.length > 0 && { deaths: this.deathsSoFar() }),
    };
  }

  /** What a pass has left out, if anything. */
  get caveats(): string[] | undefined {
    const passed = this.ending && this.verdict().verdict === 'pass';
    const cause = this.ending?.verdict === 'pass' ? this.ending.cause : undefined;
    if (passed && cause === 'assumption') return [FALSE_ASSUMPTION];
    return passed && this.program.definition.finish && !this.finishing
      ? [SKIPPED_FINISH]
      : undefined;
  }

  /** For a hub that has ended. */
  verdict(): Ending {
    const ending = this.ending!;
    const lost = this.deaths.find(({ cause }) => cause === 'lost');
    if (ending.verdict !== 'pass') return ending;
    if (!lost) return { verdict: 'pass' };
    const reason = `CPU ${lost.cpu} was lost though no fault was injected, and the rest ran to the end`;
    return { verdict: 'unknown', reason };
  }

  private startMains(): void {
    const waiting = this.duringSetup ?? [];
    this.duringSetup = undefined;
    for (let cpu = 0; cpu < this.roster.inUse; cpu++) this.send(cpu, { kind: 'start' });
    for (const { cpu, vector } of waiting) this.interrupt(cpu, vector);
  }

  private interrupt(cpu: number, vector: number): void {
    if (this.duringSetup) this.duringSetup.push({ cpu, vector });
    else this.interrupts.raise(cpu, vector);
  }

  /** The first ending stands. */
  private end(ending: Ending): void {
    this.ending ??= ending;
  }

  private take(input: HubInput): void {
    switch (input.kind) {
      case 'stop':
        return this.end({ verdict: 'unknown', reason: input.reason });
      case 'fail':
        return this.end({ verdict: 'fail', failure: input.failure });
      case 'death':
        return this.bury(input.cpu, input.cause);
      case 'boot':
        this.ports.onBoot?.(input.cpu, this.pastOf(input.cpu));
        this.roster.noteBoot(input.cpu);
        this.parking.forget(input.cpu);
        this.interrupts.forget(input.cpu);
        if (this.settingUp) return this.roster.noteIdle(input.cpu);
        return this.send(input.cpu, { kind: 'start' });
      case 'hold-ipis':
        this.holdsIpis = input.on;
        return;
      case 'ipi': {
        const { to, vector } = this.heldIpis.get(input.id)!;
        this.heldIpis.delete(input.id);
        return input.dropped ? undefined : this.interrupt(to, vector);
      }
      case 'faults-pending':
        this.faultsPending = input.pending;
        return;
      case 'keyboard':
      case 'keys':
        return this.devices.keyboard.input(input);
      case 'device':
        return this.devices.input(input.input);
      case 'fault':
        return this.faults.note(input.news);
    }
  }

  /** The hub holds all that the CPU did up to its last message, and nobody has seen more. */
  private bury(cpu: number, cause: DeathCause): void {
    const { state, file, line } = this.roster.results()[cpu];
    this.roster.noteDeath(cpu, cause === 'restarted');
    if (cpu === 0 && this.settingUp) {
      this.end({ verdict: 'unknown', reason: 'CPU 0 died during setup(), so no main could start' });
    }
    if (state === 'dead' && cause !== 'lost') return;
    this.memory.noteDeath(cpu);
    this.parking.forget(cpu);
    this.directory.forget(cpu);
    const lost = this.contexts.forget(cpu);
    this.locks.bury(cpu, lost);
    this.deaths.push({ cpu, cause, ...(file !== undefined && { file, line }), lost });
    if (!this.configuration.onDemand) return;
    for (let other = 0; other < this.roster.inUse; other++) this.interrupt(other, DEATH_VECTOR);
  }

  private handle(cpu: number, event: CpuEvent): void {
    const { directory, contexts } = this;
    switch (event.kind) {
      case 'read':
      case 'read-for-ownership':
      case 'perform':
        return directory.request(cpu, event);
      case 'evicted':
        return directory.evicted(cpu, event.line, event.modified);
      case 'recalled':
        return directory.recalled(cpu, event.line, event.modified);
      case 'take-handle':
        return contexts.take(cpu, event.handle);
      case 'context-recalled':
        return contexts.recalled(cpu, event.handle, event.kept);
      case 'describe-handle':
        return this.send(cpu, { kind: 'answer', answer: contexts.describe(event.handle) });
      case 'count-handles':
        return this.send(cpu, { kind: 'answer', answer: contexts.count(event.handle) });
      case 'read-counters': {
        const busTransactions = transactionsOf(this.traffic.total);
        const answer = { busTransactions, migrations: this.roster.migrations };
        return this.send(cpu, { kind: 'answer', answer });
      }
      case 'live-cpus':
        return this.send(cpu, { kind: 'answer', answer: this.roster.living });
      case 'tick':
        return this.send(cpu, { kind: 'tick' });
      case 'ipi': {
        const { cpu: to, vector } = event;
        const starts = vector === STARTUP_VECTOR && this.configuration.onDemand;
        if (starts) this.send(to, { kind: 'start' });
        else if (this.holdsIpis) this.heldIpis.set(++this.ipisHeld, { from: cpu, to, vector });
        else this.interrupt(to, vector);
        return;
      }
      case 'locks':
        return this.noteLocks(cpu, event);
      case 'read-port':
        return this.send(cpu, { kind: 'answer', answer: this.devices.read(event.handle) });
      case 'write-port':
        return this.devices.write(event.port, event.value);
      case 'io-apic':
        return this.ioApic.execute(event.irq, event.command);
      case 'free-code':
        return contexts.freeCodeOf(event.owner);
      case 'print':
        return this.console.print(event.text);
      case 'warn':
        if (this.warnings.size < MAX_WARNINGS) this.warnings.add(event.text);
        return;
      case 'mark':
      case 'thread':
        return;
      case 'show-address-space':
        this.shownPageDirectory = event.pageDirectory;
        return;
      case 'end':
        return this.end(withCausesOfDeadlock(event.ending, this));
    }
  }

  private wentQuiet(): void {
    const { roster } = this;
    if (this.ending || this.heldIpis.size > 0) return;
    const mayChange = this.faultsPending && !this.finishing;
    if (!roster.allFinished) {
      if (roster.anyTicking || mayChange || this.devices.expectInput) return;
      return this.end({ verdict: 'fail', failure: deadlockIn(this) });
    }
    if (this.settingUp) return this.startMains();
    const lowest = roster.living.at(0);
    if (lowest === undefined) {
      if (!mayChange) this.end({ verdict: 'unknown', reason: 'every CPU is dead' });
    } else if (this.program.definition.finish) {
      this.finishing = true;
      this.send(lowest, { kind: 'finish' });
    } else {
      this.end({ verdict: 'pass' });
    }
  }

  private noteLocks(cpu: number, changes: LockChanges): void {
    const { locks, program } = this;
    locks.apply(cpu, changes);
    if (locks.abandoned.length === 0) return;
    const names = locks.abandoned.map(({ address }) => program.symbols.nameOfStruct(address));
    this.end({
      verdict: 'fail',
      failure: { kind: 'assertion', message: endedHolding(names), cpu },
    });
  }
}
