import type { DeathCause, FaultReport } from './faults.js';
import type { SourcePosition } from './runtime/contract.js';

export type Verdict = 'pass' | 'fail' | 'unknown';

export type FailureKind =
  | 'assertion'
  | 'deadlock'
  | 'livelock'
  | 'starvation'
  | 'data-race'
  | 'lock-order'
  | 'not-linearizable'
  | 'memory-error'
  | 'exception'
  | 'machine-fault';

export interface Failure {
  kind: FailureKind;
  message: string;
  file?: string;
  line?: number;
  cpu?: number;
  /** The guest's calls, innermost first. */
  stack?: SourcePosition[];
  /** The other places that a detector's finding involves, such as a race's earlier access. */
  related?: { label: string; stack: SourcePosition[] }[];
}

/** `waiting` is asleep in `waitUntil`, and `halted` in `halt`. */
export type CpuState = 'running' | 'waiting' | 'halted' | 'finished' | 'dead';

export interface CpuResult {
  id: number;
  /** On the live engine. */
  pid?: number;
  /** If it joined from `smplab cpu`. */
  host?: string;
  state: CpuState;
  instructions: number;
  cycles: number;
  /** Where it last said it was, unless it has finished. */
  file?: string;
  line?: number;
  /** The name of the word that a waiting CPU sleeps on. */
  waitingOn?: string;
}

export interface Death {
  cpu: number;
  cause: DeathCause;
  /** Where it stopped. */
  file?: string;
  line?: number;
  /** The locks that it took and nobody has let go, by name. */
  holding: string[];
}

export interface BusCounters {
  reads: number;
  readsForOwnership: number;
  invalidations: number;
  writeBacks: number;
  /** Lines that came with another's miss, if any did. They are no transactions of their own. */
  prefetches?: number;
}

/** A `u64` that is too large for a number is its decimal digits. */
export type MemoryValue = number | string | MemoryValue[] | { [field: string]: MemoryValue };

/** How a run ended, as the hub saw it. */
export interface Outcome {
  verdict: Verdict;
  failure?: Failure;
  /** Why the verdict is `unknown`. */
  reason?: string;
  /** With a pass: whatever the program relies on that did not happen. */
  caveats?: string[];
  console: string;
  memory: Record<string, MemoryValue>;
  cpus: (CpuResult & { bus: BusCounters })[];
  bus: BusCounters;
  /** How often a context resumed on another CPU than it last ran on. */
  migrations: number;
  /** A hash of final memory, the console and each CPU's count of instructions. */
  digest: string;
  /** If any were asked for. */
  faults?: FaultReport[];
  /** In order, if there were any. */
  deaths?: Death[];
  /** Trouble that did not change the verdict, such as a full disk. */
  warnings?: string[];
}

/** A cache line that caused much traffic. */
export interface HotLine {
  /** Physical. */
  address: number;
  /** The words of it that were used, hottest first. */
  names: string[];
  transactions: number;
  bus: BusCounters;
  /** The source lines whose accesses went to the bus, with how many did. */
  sources: { file: string; line: number; requests: number }[];
  /** Set if it mostly moved between CPUs that wanted different words of it. */
  falseSharing?: { name: string; cpus: number[] }[];
}

export interface RunResult extends Outcome {
  seed: number;
  /** From all CPUs booted to the end. On `sim` it is simulated time. */
  elapsedMs: number;
  /** The hub's process, on the live engine. */
  hubPid?: number;
  /** A path, when one was written. */
  recording?: string;
  /** When asked for, hottest first. */
  profile?: HotLine[];
  /** Set if the machine ran to its end, and a detector then found `failure` in the recording. */
  foundAfterRun?: true;
}

/** Invalidations ride on the request that causes them, so they are no transactions of their own. */
export function transactionsOf({ reads, readsForOwnership, writeBacks }: BusCounters): number {
  return reads + readsForOwnership + writeBacks;
}

export function instructionsOf(cpus: readonly CpuResult[]): number {
  return cpus.reduce((sum, cpu) => sum + cpu.instructions, 0);
}
