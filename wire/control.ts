/** What the control API answers. See docs/reference/control-api.md. */
import type { MemoryModel } from '../machine/configuration.js';
import type { DeathCause, FaultNews, FaultReport, FaultState } from '../machine/faults.js';
import type { BusCounters, CpuResult, Death, Outcome } from '../machine/result.js';

export type Phase = 'booting' | 'running' | 'paused' | 'ended';

/** `cut`, `paused` and `slow` come from faults. `down` has no connection. */
export type LinkState = 'up' | 'slow' | 'cut' | 'paused' | 'down';

type End = Pick<Outcome, 'verdict' | 'failure' | 'reason'>;

export interface CpuView extends CpuResult {
  /** The name of the thread that it works for, if any. */
  thread?: string;
  link: LinkState;
  bus: BusCounters;
  messages: { toHub: number; fromHub: number };
}

export interface LockView {
  name: string;
  /** The CPU on which each holder runs, or last ran. */
  holders: number[];
  waiters: number[];
  /** Their names, in the same order. What a CPU booted in goes by the CPU's: `CPU 1`. */
  holderThreads: string[];
  waiterThreads: string[];
  /** Why it has stalled, such as `but dead CPU 1 has the next ticket`. */
  obstacle?: string;
}

export interface FaultView extends FaultReport {
  state: FaultState;
}

/** The run has stopped getting anywhere. */
export interface Stall {
  forMs: number;
  /** Sentences, the likeliest cause first. */
  reasons: string[];
}

export interface Status extends Partial<End> {
  version: string;
  program: string;
  phase: Phase;
  seed: number;
  memoryModel: MemoryModel;
  elapsedMs: number;
  fenceAfterMs: number;
  hubPid: number;
  cpus: CpuView[];
  bus: BusCounters;
  migrations: number;
  locks: LockView[];
  stall?: Stall;
  faults: FaultView[];
  deaths: Death[];
}

export type HubEvent =
  | { type: 'phase'; phase: Phase }
  | { type: 'console'; text: string }
  | ({ type: 'fault' } & FaultNews)
  | { type: 'death'; cpu: number; cause: DeathCause }
  | { type: 'boot'; cpu: number }
  | ({ type: 'end' } & End);

/** On the wire, each also has `atMs`. */
export type StreamEvent =
  | HubEvent
  | { type: 'status'; status: Status }
  | { type: 'mark'; cpu: number; name: string }
  | { type: 'dropped'; count: number };
