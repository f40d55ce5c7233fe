import { PAGE_USER } from '../machine/architecture.js';
import type { MachineConfiguration } from '../machine/configuration.js';
import type { Costs } from '../machine/costs.js';
import type { StepTrap, Trap } from '../machine/instruction-set.js';
import type { LinkedProgram } from '../machine/link.js';
import { KERNELS_THREADS } from '../machine/locks.js';
import type { Ending, Past } from '../machine/messages.js';
import { Random } from '../machine/random.js';
import type { CpuState } from '../machine/result.js';
import type { SourcePosition } from '../machine/runtime/contract.js';
import { meter, PAUSE } from '../machine/runtime/meter.js';
import { newActivation, newContext } from './context.js';
import type { Activation, Context, Instruction } from './context.js';
import { endingFor, faultFrom, type GuestFault } from './failures.js';
import { Handles } from './handles.js';
import { execute, NO_RESULT } from './instructions/index.js';
import { InterruptController } from './interrupt-controller.js';
import type { LockNotes } from './lock-notes.js';
import type { MemorySystem } from './memory-system.js';
import { Cancellation, PageFault, type Microcode } from './microcode.js';
import { Mmu } from './mmu.js';
import type { Observer } from './observer.js';
import { attach, detach } from './processor.js';
import type { ThreadNotes } from './thread-notes.js';
import type { Uplink } from './uplink.js';

const TAKE_INTERRUPT: Instruction = { name: 'takeInterrupt', args: [] };
const END_STEP: Instruction = { name: 'endStep', args: [] };

/**
 * Executes guest code. Between calls it is always paused before an instruction or stalled inside
 * one, so its state depends only on its inputs and the instruction count at which each came.
 */
export class Core {
  mmu!: Mmu;
  interrupts!: InterruptController;
  handles!: Handles;
  readonly costs: Costs;
  /** Settles whatever an instruction leaves to chance. The exhaustive search puts its own here. */
  dice: Pick<Random, 'below'>;
  observer: Observer | undefined;
  locks: LockNotes | undefined;
  /** Only when live, since a replay finds the names for itself. */
  threadNotes: ThreadNotes | undefined;
  /** Keeps instructions off their fast paths, so that an observer sees every one. */
  singleStep = false;

  kernelContext!: Context;
  userContext: Context | undefined;
  /** Set while the user context is to run for one instruction only. */
  step: 'due' | 'taken' | undefined;
  instructions = 0;
  cycles = 0;
  migrations = 0;
  /** Counts what lets a guest get on though its own state repeats: switches, dice, the clock. */
  surprises = 0;
  /** Set by an instruction that is asleep, not waiting for the hub. */
  sleep: { state: 'waiting' | 'halted'; address: number } | undefined;
  /** Before it starts, and after it has ended the run. */
  stopped = true;

  private bootHandle = 0;
  private lastUserHandle = 0;
  private inProgress: { instruction: Instruction; microcode: Microcode<unknown> } | undefined;

  constructor(
    readonly id: number,
    readonly program: LinkedProgram,
    readonly configuration: MachineConfiguration,
    public memory: MemorySystem,
    readonly uplink: Uplink,
  ) {
    this.costs = configuration.costs;
    this.dice = new Random(configuration.seed, 'choose', id);
    this.powerOn(0);
  }

  get context(): Context {
    return this.userContext ?? this.kernelContext;
  }

  /** Whom it works for: whom its kernel says, a kernel thread, the last user context, or else 0. */
  get thread(): number {
    const { handle, worksFor } = this.kernelContext;
    if (worksFor) return (KERNELS_THREADS | worksFor) >>> 0;
    if (handle !== this.bootHandle) return handle;
    return worksFor === undefined ? this.lastUserHandle : 0;
  }

  /** The calls that it is in, innermost first. */
  get calls(): SourcePosition[] {
    const { activation } = this;
    return activation ? this.program.code.stackOf(activation.task) : [];
  }

  /** There is none once `main` has returned, except while a handler runs. */
  get activation(): Activation | undefined {
    const { activations } = this.context;
    return activations.length > 0 ? activations[activations.length - 1] : undefined;
  }

  get interruptDue(): boolean {
    return this.interrupts.pending.length > 0 && !this.context.masked;
  }

  get stalled(): boolean {
    return this.inProgress !== undefined;
  }

  /** What it would execute next, if it can run. */
  get nextInstruction(): Instruction | undefined {
    if (this.stopped || this.inProgress) return undefined;
    if (this.step === 'taken') return END_STEP;
    return this.interruptDue ? TAKE_INTERRUPT : this.activation?.next;
  }

  get state(): CpuState {
    if (this.sleep) return this.sleep.state;
    return this.inProgress || this.interruptDue || this.activation ? 'running' : 'finished';
  }

  /** Forgets everything but its counts and its observer. */
  reboot(memory: MemorySystem, { handles, ...counts }: Past): void {
    Object.assign(this, counts);
    this.memory = memory;
    this.userContext = this.sleep = this.inProgress = undefined;
    this.stopped = true;
    this.powerOn(handles);
    this.observer?.rebooted?.();
  }

  /** Calls one of the program's functions, beneath any handler that is running. */
  begin(role: 'setup' | 'main' | 'finish'): void {
    const { code, definition } = this.program;
    const task = code.createTask(definition[role], role === 'main' ? [this.id] : [], definition);
    this.kernelContext.activations.unshift(newActivation(role, task));
    if (role !== 'finish') this.stopped = false;
  }

  /** Runs up to `limit` instructions. It stops early to stall, or when the hub must hear from it. */
  run(limit: number, untilCycle = Infinity): void {
    const end = this.instructions + limit;
    do {
      const instruction = this.nextInstruction;
      if (!instruction) return;
      if (this.step) this.step = 'taken';
      this.instructions++;
      this.cycles += this.costs.instruction;
      this.observer?.starting(instruction);
      this.inProgress = { instruction, microcode: execute(this, instruction) };
      this.advance(end - this.instructions, untilCycle);
    } while (this.instructions < end && this.cycles < untilCycle && !this.uplink.urgent);
  }

  /** Lets a stalled instruction go on. If it ends, the guest gets `fuel` more on the fast path. */
  advance(fuel = 0, untilCycle = Infinity): void {
    const { inProgress } = this;
    if (!inProgress || this.stopped) return;
    let step: IteratorResult<void, unknown>;
    try {
      step = inProgress.microcode.next();
    } catch (error) {
      this.inProgress = undefined;
      this.instructionFailed(error);
      return;
    }
    if (!step.done) return;
    this.inProgress = undefined;
    this.observer?.completed(inProgress.instruction, step.value);
    if (step.value === NO_RESULT) return;
    const mustPause =
      this.uplink.urgent || this.interruptDue || this.cycles >= untilCycle || this.singleStep;
    this.runGuest('resume', step.value, mustPause || this.step ? 0 : fuel);
  }

  /** Notes that `context` has started to run here. */
  adopt(context: Context): void {
    if (context.lastCpu !== this.id && context.lastCpu !== -1) this.migrations++;
    context.lastCpu = this.id;
    this.surprises++;
    this.handles.keep(context);
    this.memory.dropReservation();
  }

  enterUserMode(context: Context): void {
    this.userContext = context;
    this.lastUserHandle = context.handle;
    this.mmu.privilege = PAGE_USER;
    this.cycles += this.costs.trap;
    this.adopt(context);
  }

  /** Saves the user context. The kernel's `runUser` is then due to return `trap`. */
  leaveUserMode(trap: Trap | StepTrap): void {
    this.step = undefined;
    this.handles.keep(this.userContext!);
    this.userContext = undefined;
    this.mmu.privilege = 0;
    this.cycles += this.costs.trap;
    this.memory.dropReservation();
    this.activation!.next = { name: 'trapped', args: [trap] };
  }

  end(ending: Ending): void {
    this.stopped = true;
    this.uplink.send({ kind: 'end', ending });
  }

  private powerOn(handlesMade: number): void {
    this.mmu = new Mmu(this.memory, this.configuration.memoryBytes, () => {
      this.cycles += this.costs.tlbFill;
    });
    this.interrupts = new InterruptController();
    const isRunning = (context: Context): boolean =>
      context === this.kernelContext || context === this.userContext;
    this.handles = new Handles(this.id, this.program.code, this.uplink, isRunning);
    this.handles.serial = handlesMade;
    this.kernelContext = newContext(this.handles.allocate(), false, 0, []);
    this.kernelContext.masked = false;
    this.bootHandle = this.kernelContext.handle;
    this.lastUserHandle = 0;
    this.adopt(this.kernelContext);
  }

  private runGuest(how: 'resume' | 'raise', value: unknown, fuel: number): void {
    const activation = this.activation!;
    const { code } = this.program;
    attach(this, activation);
    meter.fuel = fuel;
    meter.calls = 0;
    meter.operations = 0;
    try {
      const result = code[how](activation.task, value);
      detach();
      if (result !== PAUSE) activation.next = { name: 'leave', args: [statusOf(result)] };
    } catch (thrown) {
      detach();
      this.guestFailed(faultFrom(thrown, code.stackOfThrown(thrown)));
    }
    const executed = fuel - meter.fuel;
    this.instructions += executed;
    this.cycles += executed * this.costs.instruction + meter.calls * this.costs.call;
    this.cycles += meter.operations * this.costs.operation;
  }

  private instructionFailed(error: unknown): void {
    const { userContext, calls: stack } = this;
    if (error instanceof Cancellation) {
      this.runGuest('raise', new Error(error.message), 0);
    } else if (!(error instanceof PageFault)) {
      this.guestFailed(faultFrom(error, stack));
    } else if (userContext) {
      userContext.lastFault = { kind: 'machine-fault', message: error.message, stack };
      this.cycles += this.costs.pageFault;
      this.leaveUserMode({ cause: 'page-fault', address: error.address, write: error.write });
    } else {
      const { name, address, write } = error;
      this.runGuest('raise', Object.assign(new Error(error.message), { name, address, write }), 0);
    }
  }

  private guestFailed({ kind, message, stack }: GuestFault): void {
    const { userContext } = this;
    if (userContext && (kind === 'exception' || kind === 'machine-fault')) {
      userContext.lastFault = { kind, message, stack };
      userContext.activations.length = 0;
      this.leaveUserMode({ cause: 'exception', message });
    } else {
      this.end(endingFor(this, { kind, message, stack }));
    }
  }
}

function statusOf(result: unknown): number {
  return typeof result === 'number' ? result >>> 0 : 0;
}
