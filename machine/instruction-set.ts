/**
 * Everything that guest code can ask of the machine. `smplab/guest` wraps it in friendlier types.
 * Recordings hold images that call these, so a member can be added but never changed.
 */
import type { LockEvent, LockStyle } from './locks.js';
import type { HeapNote, PackingInstructions, ThreadInstructions } from './thread-instructions.js';

export type { LockEvent, LockStyle };

/** Why a user context stopped running. */
export type Trap =
  | { readonly cause: 'syscall'; readonly registers: readonly number[] }
  | { readonly cause: 'interrupt'; readonly vector: number }
  /** Running the context again retries the access. */
  | { readonly cause: 'page-fault'; readonly address: number; readonly write: boolean }
  /** It threw, or misused an instruction, and cannot run again. */
  | { readonly cause: 'exception'; readonly message: string }
  /** Its function returned `status`, and it cannot run again. */
  | { readonly cause: 'exit'; readonly status: number };

/** A user context that was being stepped has executed its one instruction. */
export interface StepTrap {
  readonly cause: 'step';
}

export type HandleKind = 'code' | 'user-context' | 'kernel-context';

/** A saved user context that can never go on, and what to say of it. */
export type Waiter = readonly [context: number, description: string];

export interface HandleInfo {
  readonly kind: HandleKind;
  readonly owner: number;
  /** Set on a context that was running on this CPU when it died. It can only be freed. */
  readonly lostWith?: number;
}

/** The owner of the code handle of a module-level function, which anyone may name. */
export const EVERYONE = 0xffff_ffff;

/** Totals for the whole machine since it booted. */
export interface Counters {
  readonly busTransactions: number;
  readonly migrations: number;
}

export interface IrqRoute {
  readonly vector: number;
  readonly trigger: 'edge' | 'level';
  /** Without one, the CPUs take turns. */
  readonly cpu?: number;
}

export type IoApicCommand = IrqRoute | 'mask' | 'unmask' | 'end-of-interrupt' | 'raise' | 'lower';

/** The sequential behaviour of a concurrent object. Its functions are plain, not async. */
export interface Specification {
  readonly name: string;
  /** The model's first state. */
  create(): unknown;
  /** Changes `model` in place, and returns the operation's result. */
  apply(model: unknown, method: string, args: readonly unknown[]): unknown;
}

/** What a program tells the checker about itself. A `return` ends its thread's latest `call`. */
export type Note =
  | HeapNote
  | { readonly kind: 'progress' }
  /** Something that the program relies on, and that a pass does not cover. */
  | { readonly kind: 'caveat'; readonly text: string }
  /** A new thread begins in the running context. */
  | { readonly kind: 'thread'; readonly name?: string }
  /** The running thread has come to the end of its code. */
  | { readonly kind: 'thread-end' }
  /** The running kernel context now works for this thread, or with 0 for none. */
  | { readonly kind: 'dispatch'; readonly id: number }
  | {
      readonly kind: 'call';
      readonly specification: Specification;
      readonly method: string;
      readonly args: readonly unknown[];
    }
  | {
      readonly kind: 'return';
      readonly specification: Specification;
      readonly result: unknown;
      /** If so, `result` is what it threw. */
      readonly threw?: boolean;
    };

export type Order = 'relaxed' | 'acquire' | 'release' | 'acq-rel' | 'seq-cst';
export type LoadOrder = Exclude<Order, 'release' | 'acq-rel'>;
export type StoreOrder = Exclude<Order, 'acquire' | 'acq-rel'>;

export type Size = 1 | 2 | 4 | 8;
/** Unsigned. It is a `bigint` exactly when it has eight bytes. */
export type Value = number | bigint;

export type Modification = 'swap' | 'fetchAdd' | 'fetchSub' | 'fetchAnd' | 'fetchOr' | 'fetchXor';
/** `compareExchangeWeak` is C's: it gives `true` if it swapped, and otherwise what it found. */
export type Comparison =
  'compareAndSwap' | 'compareAndSwapWeak' | 'compareExchange' | 'compareExchangeWeak';

export interface Access {
  readonly op: 'load' | 'store' | Modification | Comparison;
  readonly bytes: Size;
  /** What is stored, or the operand. */
  readonly value?: Value;
  readonly expected?: Value;
  readonly order?: Order;
  /** The order of a comparison that fails. */
  readonly failure?: LoadOrder;
  /** This load or store is not atomic, whatever was declared at its address, as `*x` is in C. */
  readonly plain?: boolean;
  /** It is C's `volatile`, which counts as `relaxed`. Only reports look at this. */
  readonly volatile?: boolean;
  /** The pointer that the address was computed from, which should lead into the same variable. */
  readonly base?: number;
  /** Whether that took an index, and not only the offsets of fields. */
  readonly indexed?: boolean;
  /** This load only moves the bytes, so they may never have been given a value. */
  readonly copies?: boolean;
}

export interface BitField {
  readonly name: string;
  /** Its lowest bit, and how many it has. */
  readonly first: number;
  readonly width: number;
  readonly signed: boolean;
  readonly names?: Scalar['names'];
}

export interface Scalar {
  readonly kind: 'scalar';
  readonly bytes: Size;
  readonly signed: boolean;
  /** Such data must never be raced on, and orders nothing. */
  readonly plain?: true;
  readonly pointer?: true;
  /** The rest are C's. This is the type that a pointer points to, unless that is `void`. */
  readonly to?: string;
  readonly float?: true;
  /** It is a `pthread_t` or a `thrd_t`, whose number tells a reader nothing. */
  readonly thread?: true;
  /** An array of these may be text. */
  readonly char?: true;
  /** What the values of an `enum` or a `bool` are called. */
  readonly names?: Readonly<Record<string, string>>;
  readonly bitFields?: readonly BitField[];
}

/** How the bytes of a static variable are named and read. */
export type Shape =
  | Scalar
  | { readonly kind: 'array'; readonly of: Shape; readonly length: number; readonly stride: number }
  | {
      readonly kind: 'struct';
      readonly fields: readonly ShapeField[];
      /** A union's other members. An address has one name, so only one is among the `fields`. */
      readonly overlaid?: readonly ShapeField[];
      /** Set for a type of the C library, such as `pthread_mutex_t`, whose inside has no names. */
      readonly opaque?: string;
    };

export interface ShapeField {
  readonly name: string;
  readonly offset: number;
  readonly shape: Shape;
}

export interface SectionInfo {
  /** The address that its code uses. */
  readonly base: number;
  /** A whole number of pages. */
  readonly bytes: number;
  /** Where its initial contents lie in physical memory. */
  readonly physical: number;
}

export interface VariableTraits {
  /** A store to it is a `memory-error`, in a program whose accesses are judged. */
  readonly readOnly?: boolean;
  /** No other variable comes so soon after it. */
  readonly gapBytes?: number;
}

/** Why a program turns the machine off: it has come to its end, or to a state that it rules out. */
export type PowerOffCause = 'exit' | 'assumption';

/** For module-level code only. */
export interface Linking {
  /** Makes a user section, and returns its number. */
  declareSection(name: string): number;
  /** Reserves whole lines for a variable, in `section` or else in the running module's own. */
  declare(
    name: string,
    shape: Shape,
    bytes: number,
    align: number,
    section?: number,
    traits?: VariableTraits,
  ): number;
  initialize(address: number, value: number, bytes: number): void;
  /** Says that the program has an object whose calls and returns it notes. */
  declareLinearizable(): void;
}

export const KERNEL_SECTION = 0;
/** The section of a program that runs on a kernel, and of its library OS. */
export const PROGRAM_SECTION = 1;

/** Not awaited: these are no instructions, and take no time. */
export interface Queries {
  param(name: string, fallback: string | number | boolean): string | number | boolean;
  cpuCount(): number;
  /** `seat` is for `smplab/threads`, where the search knows what becomes of the answer. */
  cpuId(purpose?: 'seat'): number;
  lineBytes(): number;
  tickMs(): number;
  cyclesPerMs(): number;
  memoryBytes(): number;
  /** The number of sections, the kernel's included. Not for module-level code, nor is the next. */
  sectionCount(): number;
  sectionInfo(section: number): SectionInfo;
  /** The first physical address that no section occupies. */
  freeMemoryStart(): number;
  /** What reports call the word at `address`, or the struct of that shape. */
  nameOf(address: number, shape?: Shape): string;
  /** Tells reports and detectors what the lock at `address` is doing. It changes nothing. */
  noteLock(address: number, event: LockEvent, style?: LockStyle): void;
  /** Whether a linearizable call needs a fence at each end, to order it as the search of `c11` does. */
  fencesCalls(): boolean;
  /** Whether this is the exhaustive search, which has no time, and tries every choice. */
  isSearched(): boolean;
  /** Tells the detectors something. It changes nothing. */
  note(note: Note): void;
  /** Ends the run as a failure at the caller's line. */
  fail(kind: 'assertion' | 'deadlock' | 'memory-error', message: string): never;
}

export interface Instructions extends ThreadInstructions, PackingInstructions {
  load(address: number): Promise<number>;
  store(address: number, value: number): Promise<void>;
  /** One or two bytes. */
  loadPart(address: number, bytes: number): Promise<number>;
  storePart(address: number, value: number, bytes: number): Promise<void>;
  swap(address: number, value: number): Promise<number>;
  fetchAdd(address: number, addend: number): Promise<number>;
  compareAndSwap(address: number, expected: number, next: number): Promise<boolean>;
  compareAndSwap2(
    first: number,
    firstExpected: number,
    firstNext: number,
    second: number,
    secondExpected: number,
    secondNext: number,
    order?: Order,
  ): Promise<boolean>;
  loadLinked(address: number, order?: LoadOrder): Promise<number>;
  storeConditional(address: number, value: number, order?: StoreOrder): Promise<boolean>;
  /** Sleeps until a fresh value of the word is not `seen`, or an interrupt is due; returns it. */
  awaitChange(address: number, seen: Value, order?: LoadOrder, bytes?: Size): Promise<Value>;
  fence(): Promise<void>;
  /** Any load, store or atomic. Those above are the usual ones with no order, and are faster. */
  access(address: number, access: Access): Promise<Value | boolean | void>;
  orderedFence(order: Order): Promise<void>;

  print(text: string): Promise<void>;
  compute(cycles: number): Promise<void>;
  mark(name: string): Promise<void>;
  /** A whole number below `count`. */
  choose(count: number): Promise<number>;
  cycleCount(): Promise<number>;
  readCounters(): Promise<Counters>;
  liveCpus(): Promise<number[]>;
  syscall(registers: readonly number[]): Promise<readonly number[]>;
  createCode(code: unknown): Promise<number>;

  // The rest are for kernel mode only.
  sendIpi(cpu: number, vector: number): Promise<void>;
  /** Returns whether interrupts were enabled before. */
  setInterrupts(enabled: boolean): Promise<boolean>;
  halt(): Promise<void>;
  setTimer(armed: boolean): Promise<void>;
  powerOff(cause?: PowerOffCause): Promise<never>;
  readPort(port: number): Promise<number>;
  writePort(port: number, value: number): Promise<void>;
  commandIoApic(irq: number, command: IoApicCommand): Promise<void>;

  /** Also empties the TLB. 0 turns paging off. */
  setPageDirectory(physical: number): Promise<void>;
  invalidatePage(address: number): Promise<void>;
  /** Copies one physical page to another in one bus operation. From 0, it fills with zeros. */
  copyPage(to: number, from: number): Promise<void>;
  /** Names the address space whose program section a result's `memory` shows. */
  showAddressSpace(pageDirectory: number): Promise<void>;

  createContext(
    code: number,
    args: readonly number[],
    user: boolean,
    owner: number,
  ): Promise<number>;
  currentContext(): Promise<number>;
  /** Saves the running kernel context, or frees it, and resumes another. */
  switchContext(next: number, freeCurrent: boolean): Promise<void>;
  /** `reply` is the result of the system call that the context stopped at, if it did. */
  runUser(
    context: number,
    reply: readonly number[],
    step?: boolean,
    codeQuota?: number,
  ): Promise<Trap | StepTrap>;
  /** The function that a code handle names. */
  loadCode(handle: number): Promise<unknown>;
  /** Ends the run as a failure at the line where a user context last trapped. */
  blame(context: number): Promise<never>;
  /** Ends the run as a deadlock, which names the line where each user context waits. */
  blameWaiters(message: string, waiters: readonly Waiter[]): Promise<never>;
  /** The instruction that a saved user context is paused at will throw, instead of running. */
  throwInto(context: number, message: string): Promise<void>;
  cloneHandle(handle: number, owner: number, codeQuota?: number): Promise<number>;
  freeHandle(handle: number): Promise<void>;
  /** Frees every code handle that `owner` has. */
  freeCodeOf(owner: number): Promise<void>;
  describeHandle(handle: number): Promise<HandleInfo | undefined>;
}

export interface InstructionSet extends Linking, Queries, Instructions {}
