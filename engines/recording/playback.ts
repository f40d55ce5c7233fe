import type { Core } from '../../cpu-node/core.js';
import type { LinkedProgram } from '../../machine/link.js';
import type { CpuMessage, HubMessage } from '../../machine/messages.js';
import type { WordMemory } from '../../machine/operations.js';
import type { Outcome } from '../../machine/result.js';
import type { LocalMachine } from '../local-machine.js';

/** Where a replay stopped agreeing with its recording. */
export interface Divergence {
  /** Counting the journal's entries from 1. */
  entry: number;
  cpu?: number;
  instruction?: number;
  file?: string;
  line?: number;
  message: string;
}

/** How many instructions the cores' observers are shown. They always see those that miss. */
export type Detail =
  | 'misses'
  /** Also those just before and after each message, which is where races are. */
  | 'edges'
  | 'all';

export interface BusListener {
  /** Just before the hub takes it. */
  sent?(cpu: number, message: CpuMessage): void;
  /** Just before the CPU takes it. */
  delivered?(cpu: number, message: HubMessage): void;
}

/** A recorded run, being executed again. */
export interface Playback {
  readonly program: LinkedProgram;
  readonly cores: readonly Core[];
  /** Absent for an exhaustive search, which has no caches and no hub. */
  readonly machine?: LocalMachine;
  /** Main memory, which a cache may be ahead of. */
  readonly memory: Pick<WordMemory, 'read'>;
  detail: Detail;
  listener: BusListener;
  readonly divergence: Divergence | undefined;
  /** Returns false once there is nothing more to do. A long step can be made in parts. */
  step(maxInstructions?: number): boolean;
  /** Since the start of the run, at the point that the CPU has reached. */
  microsecondsOf(cpu: number): number;
  /** Once it has stopped. */
  outcome(): Outcome;
}
