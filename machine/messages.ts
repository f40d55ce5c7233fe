/** What a CPU and the hub say to each other. Each link delivers in order, exactly once. */
import type { DeviceInput } from './devices.js';
import type { DeathCause, FaultNews } from './faults.js';
import type { Counters, HandleInfo, IoApicCommand, PowerOffCause } from './instruction-set.js';
import type { Operation } from './operations.js';
import type { CpuState, Failure } from './result.js';

/** Added to a line's address, in a list of lines that are wanted or given. */
export const FOR_OWNERSHIP = 1;
/** Added to a line's address, in a list of lines that were taken. */
export const KEEP_SHARED = 1;

export type BusRequest = (
  { kind: 'read' | 'read-for-ownership'; line: number } | { kind: 'perform'; operation: Operation }
) & {
  /** Guesses at the lines that it will need next. The hub sends those that come cheaply. */
  also?: number[];
};

/** A CPU asks one of these at a time, and stalls until the `answer`. */
export interface Questions {
  'take-handle': TakenHandle | undefined;
  'describe-handle': HandleInfo | undefined;
  'count-handles': number;
  'read-counters': Counters;
  'live-cpus': number[];
  /** The question's `handle` is the port. */
  'read-port': number;
}

/** `bytes` is absent if the context is running on the CPU `runningOn`. */
export type TakenHandle = HandleInfo & { bytes?: Uint8Array; runningOn?: number };

export type Ending =
  | { verdict: 'pass'; cause?: PowerOffCause }
  | { verdict: 'fail'; failure: Failure }
  | { verdict: 'unknown'; reason: string };

export interface LockChanges {
  /** In order, with `LOCK_CHANGE_FIELDS` words to each. */
  changes: number[];
  /** The lock that the CPU spins for, or 0. */
  wanted: number;
}

export interface ThreadNews {
  /** As in `CpuStatus`, and as in a lock's changes. */
  thread: number;
  holder: number;
  /** Set if the thread begins now: what it gave `nameThread`, or ''. */
  given?: string;
  /** The function that it runs, or '' if that has no name; and whether that is the program's own. */
  runs: string;
  isOwn: boolean;
}

export type CpuEvent =
  | BusRequest
  /** `recalled` answers a `recall`. */
  | { kind: 'evicted' | 'recalled'; line: number; modified: boolean }
  | { kind: keyof Questions; handle: number }
  /** Answers a `recall-context`. If the CPU kept it, it is running. */
  | { kind: 'context-recalled'; handle: number; kept: boolean }
  /** A parked CPU may not wake by itself, so its tick goes round by the hub. */
  | { kind: 'tick' }
  | { kind: 'ipi'; cpu: number; vector: number }
  | { kind: 'io-apic'; irq: number; command: IoApicCommand }
  | { kind: 'write-port'; port: number; value: number }
  | { kind: 'free-code'; owner: number }
  | { kind: 'print'; text: string }
  | { kind: 'warn'; text: string }
  | { kind: 'mark'; name: string }
  | ({ kind: 'locks' } & LockChanges)
  | ({ kind: 'thread' } & ThreadNews)
  | { kind: 'show-address-space'; pageDirectory: number }
  | { kind: 'end'; ending: Ending };

/** A handle that was made, saved or resumed; or, with no `info`, freed. */
export interface HandleChange {
  handle: number;
  info?: HandleInfo;
  /** Absent while the context runs. */
  bytes?: Uint8Array;
}

export interface CpuStatus {
  state: CpuState;
  instructions: number;
  cycles: number;
  migrations: number;
  /** How many of the hub's messages it has taken. */
  received: number;
  /** Whether its timer will interrupt it. */
  ticking: boolean;
  /** Its place in the source, or -1. */
  site: number;
  /** The address, as the guest gave it, that a waiting CPU sleeps on; else 0. */
  waitingOn: number;
  /** The rest only feed the dashboard. This is `Core.thread`. */
  thread: number;
  accesses: number;
  misses: number;
  /** On the live engine: the misses that it stood still for, and for how long in all. */
  stalls: number;
  stalledMicroseconds: number;
}

/** Each input takes three numbers in `CpuMessage.inputs`: instruction count, source, cycles waited. */
export const INPUT_FIELDS = 3;
export const FROM_HUB = 0;
export const FROM_TIMER = 1;

/** The other sources of input, with which a driver bends a CPU's timing. */
export const enum Nudge {
  /** The CPU has stood still, and goes on. */
  Resume = 2,
  /** Its next store stays buffered until it is released, or the CPU waits for the buffer. */
  HoldStore,
  ReleaseStore,
  /** Interrupts that reach it are set aside until they are released. */
  HoldInterrupts,
  ReleaseInterrupts,
  /** One more store may leave its buffer. The rest wait, even at a fence. */
  DrainOne,
  DrainFreely,
}

/**
 * The hub applies a message whole, changes first. So it always holds a consistent prefix of a CPU's
 * work, and nobody has seen anything later.
 */
export interface CpuMessage {
  /** For each line changed since the last message: its address, then its words. */
  lines: number[];
  handles: HandleChange[];
  events: CpuEvent[];
  /** When it took each input since the last message: all that a replay needs. */
  inputs: number[];
  status: CpuStatus;
  /** Set if it will do nothing until the hub's next message: the line that it waits on, or 0. */
  parked?: number;
}

export type HubMessage =
  | { kind: 'setup' | 'start' | 'finish' | 'tick' }
  | { kind: 'grant'; line: number; exclusive: boolean; words: number[] }
  /** `lines` are now the CPU's own, laid out as in `CpuMessage.lines`. */
  | { kind: 'performed'; op: Operation['op']; address: number; result: number; lines: number[] }
  | { kind: 'recall'; line: number; keepShared: boolean }
  /** What the hub took while the CPU was parked. It needs no answer. */
  | { kind: 'taken'; lines: number[] }
  /** Answers a request's `also`. In `lines`, each line's words follow its address. */
  | { kind: 'prefetched'; lines: number[]; declined: number[] }
  | { kind: 'recall-context'; handle: number }
  | { kind: 'answer'; answer: Questions[keyof Questions] }
  | { kind: 'interrupt'; vector: number };

export type SendToCpu = (cpu: number, message: HubMessage) => void;

/** The counts that a restarted CPU goes on from, so that none runs backwards or is used twice. */
export interface Past {
  instructions: number;
  cycles: number;
  migrations: number;
  handles: number;
}

/** What faults do to the hub. */
export type FaultInput =
  | { kind: 'death'; cpu: number; cause: DeathCause }
  | { kind: 'boot'; cpu: number }
  /** While it is on, each IPI waits in the hub for an `ipi` input. */
  | { kind: 'hold-ipis'; on: boolean }
  | { kind: 'ipi'; id: number; dropped: boolean }
  /** Whether a death or a restart is still to come, so that a quiet machine is not deadlocked. */
  | { kind: 'faults-pending'; pending: boolean }
  | { kind: 'fault'; news: FaultNews };

export type KeyboardInput =
  { kind: 'keyboard'; source: 'terminal' | 'pipe' | 'none' } | { kind: 'keys'; text: string };

/** Whatever changes the hub, apart from the CPUs' messages. A recording holds each one. */
export type HubInput =
  | FaultInput
  | KeyboardInput
  | { kind: 'device'; input: DeviceInput }
  | { kind: 'stop'; reason: string }
  /** From a detector, which watches the run from outside. */
  | { kind: 'fail'; failure: Failure };
