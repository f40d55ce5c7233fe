/** What the dashboard's page asks its server for. It is private to the two. */
import type { FaultView, LinkState, LockView, Phase, Stall } from '../wire/control.js';
import type { CpuState, Failure, Verdict } from '../machine/result.js';

/** The counts run from the start. */
export interface CpuPanel {
  id: number;
  state: CpuState | 'not started';
  waitingOn?: string;
  thread: string;
  file?: string;
  line?: number;
  instructions: number;
  accesses: number;
  misses: number;
  messages: { toHub: number; fromHub: number };
  link?: LinkState;
  host?: string;
  pid?: number;
  /** In a recording: its buffered stores, oldest first. */
  buffer?: NamedValue[];
}

export interface NamedValue {
  /** As C would write it, if the program is in C. */
  text?: string;
  name: string;
  value: number;
}

export interface LinePanel {
  /** Physical. */
  address: number;
  name: string;
  words: NamedValue[];
  transactions: number;
  /** A letter for each CPU: M, E, S or I; or s for a stale copy. Empty where there are no caches. */
  states: string;
  /** In a recording: whether the current step touches it. */
  touched?: boolean;
}

export interface Stepping {
  step: number;
  /** The CPU that made it. */
  cpu: number;
}

/** The machine at one moment: now, or after one step of a recording. */
export interface View {
  program: string;
  phase: Phase | 'recording';
  verdict?: Verdict;
  failure?: Failure;
  reason?: string;
  seed: number;
  memoryModel: string;
  atMs: number;
  hubPid?: number;
  mayControl: boolean;
  cpus: CpuPanel[];
  transactions: number;
  migrations: number;
  lines: LinePanel[];
  locks: LockView[];
  stall?: Stall;
  faults: FaultView[];
  /** How many characters have been printed. */
  printed: number;
  /** Until a recording has been executed whole, it has none, and nothing of the machine either. */
  stepping?: Stepping;
}

/** The counts run from the start. */
export interface Sample {
  atMs: number;
  reads: number;
  readsForOwnership: number;
  invalidations: number;
  writeBacks: number;
  ipis: number;
  /** The misses that a CPU stood still for, and for how long in all. */
  stalls: number;
  stalledMs: number;
}

export type Activity = CpuState | 'acquiring';

export interface Span {
  fromMs: number;
  toMs: number;
  activity: Activity;
  thread: string;
  /** Any whole number, the same for all of a thread's spans. */
  colour: number;
  /** The word that it waits on, or the lock that it is acquiring. */
  on?: string;
}

export interface Mark {
  kind: 'ipi' | 'migration' | 'fault';
  atMs: number;
  cpu: number;
  /** Where an arrow ends. */
  to: number;
  text: string;
}

export interface TimelineView {
  /** All that the server holds. */
  startMs: number;
  endMs: number;
  lanes: Span[][];
  marks: Mark[];
  /** How many marks in the window were left out, because they would overlap. */
  hidden: number;
}

export interface ConsoleText {
  /** How many characters came before it. */
  from: number;
  text: string;
}
