import type { MachineConfiguration } from '../machine/configuration.js';
import { link, type LinkedProgram } from '../machine/link.js';
import { FROM_HUB, FROM_TIMER, Nudge, type Past } from '../machine/messages.js';
import type { CpuMessage, CpuStatus, HandleChange, HubMessage } from '../machine/messages.js';
import type { Image } from '../machine/runtime/contract.js';
import { CoherentMemory } from './coherent-memory.js';
import { Core } from './core.js';
import { endingFor, faultFrom } from './failures.js';
import { LockNotes } from './lock-notes.js';
import { createProcessor } from './processor.js';
import { Uplink } from './uplink.js';

/** Loads an image so that CPUs can run it. All the CPUs of a process can share the result. */
export function linkForCpus(image: Image, configuration: MachineConfiguration): LinkedProgram {
  return link(image, configuration, createProcessor());
}

/** One CPU: messages and ticks in, messages out. Its driver decides when it runs and when it sends. */
export class Cpu {
  readonly core: Core;
  memory: CoherentMemory;
  /** Its driver keeps these, if it has a wall clock. */
  stalls = 0;
  stalledMs = 0;
  /** Its tick has gone round by the hub, and has not come back yet. */
  tickUnderWay = false;
  private readonly uplink = new Uplink();
  private inputs: number[] = [];
  private received = 0;
  private reportedInstructions = 0;
  /** They do not count as received, so the hub takes them to be on their way. */
  private heldVectors: number[] | undefined;
  private readonly parks: boolean;
  /** Set once it has promised to do nothing until the hub's next message, as in `CpuMessage.parked`. */
  private parkedOn: number | undefined;
  private heardSinceTick = false;

  constructor(id: number, program: LinkedProgram, configuration: MachineConfiguration) {
    this.parks = configuration.cache !== 'off' && configuration.coherence?.parking === true;
    this.memory = this.newMemory(id, configuration);
    this.core = new Core(id, program, configuration, this.memory, this.uplink);
    this.core.locks = new LockNotes(this.uplink);
  }

  get runnable(): boolean {
    return this.core.nextInstruction !== undefined;
  }

  get isParked(): boolean {
    return this.parkedOn !== undefined;
  }

  /** Whether anything has happened that the hub has not been told. */
  get hasNews(): boolean {
    return this.inputs.length > 0 || this.core.instructions !== this.reportedInstructions;
  }

  /** Whether the hub must be told now: somebody waits for it, or this CPU has gone idle. */
  get mustSend(): boolean {
    return this.uplink.urgent || (this.core.state !== 'running' && this.hasNews);
  }

  /** Runs on though it has something to send, so that one message may do for several events. */
  runOn(limit: number): void {
    const { core, uplink } = this;
    const end = core.instructions + limit;
    while (this.runnable && core.instructions < end) {
      uplink.urgent = false;
      core.run(end - core.instructions);
    }
    uplink.urgent = true;
  }

  /** `waitedCycles` is how long the CPU stood still for this input. */
  receive(message: HubMessage, waitedCycles: number): void {
    this.noteInput(FROM_HUB, waitedCycles);
    this.received++;
    this.heardSinceTick = true;
    if (message.kind === 'recall' && this.isParked && this.parkedOn !== message.line) {
      // It crossed the message that parked this CPU, which the hub takes for its answer.
      return this.memory.giveUp(message.line, message.keepShared);
    }
    this.parkedOn = undefined;
    this.dispatch(message);
    this.core.advance();
  }

  tick(waitedCycles: number): void {
    this.noteInput(FROM_TIMER, waitedCycles);
    if (this.isParked && this.core.state !== 'running') {
      if (!this.tickUnderWay) this.uplink.send({ kind: 'tick' });
      this.tickUnderWay = true;
      return;
    }
    this.heardSinceTick = false;
    this.core.interrupts.tick();
    this.core.advance();
  }

  nudge(nudge: Nudge, waitedCycles: number): void {
    this.noteInput(nudge, waitedCycles);
    if (nudge === Nudge.HoldStore) this.memory.holdNextStore();
    if (nudge === Nudge.ReleaseStore) this.memory.releaseStore();
    if (nudge === Nudge.DrainOne) this.memory.limitDrains(1);
    if (nudge === Nudge.DrainFreely) this.memory.limitDrains(Infinity);
    if (nudge === Nudge.HoldInterrupts) this.heldVectors ??= [];
    if (nudge === Nudge.ReleaseInterrupts) {
      for (const vector of this.heldVectors ?? []) this.core.interrupts.raise(vector);
      this.heldVectors = undefined;
    }
    this.core.advance();
  }

  /** Starts a new life, with an empty cache. It then waits for `start`. */
  reboot(past: Past): void {
    const { core } = this;
    this.uplink.clear();
    this.inputs = [];
    this.received = 0;
    this.heldVectors = undefined;
    this.parkedOn = undefined;
    this.tickUnderWay = false;
    this.reportedInstructions = past.instructions;
    this.memory = this.newMemory(core.id, core.configuration);
    core.locks = new LockNotes(this.uplink);
    core.reboot(this.memory, past);
  }

  /** Equal for two moments only if the guest would go on alike from both. Absent if it is costly. */
  fingerprint(): string | undefined {
    const { context, program, surprises } = this.core;
    const memory = this.memory.fingerprint();
    try {
      return memory && `${surprises} ${memory} ${program.code.fingerprint(context)}`;
    } catch {
      // It holds a value that cannot move, which is a fault only if it ever has to.
      return undefined;
    }
  }

  takeMessage(): CpuMessage {
    this.core.locks!.report();
    this.core.threadNotes?.report();
    const handles = this.takeHandleChanges();
    const { inputs } = this;
    this.inputs = [];
    this.reportedInstructions = this.core.instructions;
    const lines = this.memory.cache.takeChanges();
    const events = this.uplink.takeEvents();
    if (this.mayPark) this.parkedOn ??= this.awaitedLine;
    return { lines, handles, events, inputs, status: this.status(), parked: this.parkedOn };
  }

  /** Whether only the hub or a tick could make it do anything. */
  private get mayPark(): boolean {
    const { core, memory } = this;
    if (!this.parks || this.runnable || !memory.drainsFreely || this.heldVectors) return false;
    // Its ticks would cost a round trip each, which is only worth while if its lines are in demand.
    const awaitsTicks = core.state !== 'running' && core.interrupts.timerArmed;
    return !awaitsTicks || this.heardSinceTick;
  }

  private get awaitedLine(): number {
    return this.core.state === 'waiting' && this.memory.watching ? this.memory.watchedLine : 0;
  }

  /** Its place in the source, or -1. */
  private get site(): number {
    const { activation, program } = this.core;
    return activation ? program.code.callerOf(activation.task) : -1;
  }

  private newMemory(id: number, configuration: MachineConfiguration): CoherentMemory {
    const memory = new CoherentMemory(id, configuration, this.uplink, () =>
      this.core.program.code.siteOf(this.core.activation!.task),
    );
    memory.onDrained = (store) => this.core.observer?.drained(store);
    return memory;
  }

  private noteInput(source: number, waitedCycles: number): void {
    this.inputs.push(this.core.instructions, source, waitedCycles);
    this.core.cycles += waitedCycles;
  }

  private dispatch(message: HubMessage): void {
    const { core, memory } = this;
    switch (message.kind) {
      case 'grant':
        return memory.granted(message);
      case 'performed':
        return memory.performed(message);
      case 'recall':
        return memory.recalled(message);
      case 'taken':
        return memory.taken(message);
      case 'prefetched':
        return memory.prefetched(message);
      case 'tick':
        this.tickUnderWay = false;
        this.heardSinceTick = false;
        return core.interrupts.tick();
      case 'recall-context':
        return core.handles.recalled(message.handle);
      case 'answer':
        return this.uplink.answered(message.answer);
      case 'interrupt':
        if (this.heldVectors) return void this.heldVectors.push(message.vector);
        return core.interrupts.raise(message.vector);
      case 'setup':
        return core.begin('setup');
      case 'start':
        return core.begin('main');
      case 'finish':
        return core.begin('finish');
    }
  }

  private takeHandleChanges(): HandleChange[] {
    try {
      return this.core.handles.takeChanges();
    } catch (unmovable) {
      this.core.end(endingFor(this.core, faultFrom(unmovable, [])));
      return [];
    }
  }

  private status(): CpuStatus {
    const { core } = this;
    const { state, interrupts } = core;
    return {
      state,
      instructions: core.instructions,
      cycles: core.cycles,
      migrations: core.migrations,
      received: this.received - (this.heldVectors?.length ?? 0),
      ticking: interrupts.timerArmed && (state === 'halted' || !core.context.masked),
      site: this.site,
      waitingOn: core.sleep?.address ?? 0,
      thread: core.thread,
      accesses: this.memory.accesses,
      misses: this.memory.misses,
      stalls: this.stalls,
      stalledMicroseconds: Math.round(this.stalledMs * 1000),
    };
  }
}
