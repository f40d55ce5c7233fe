import type { HeapUse } from '../state/interner.js';
import type { StateVector } from '../state/state-vector.js';
import type { Bounds, Gap } from './bounds.js';
import type { Decisions } from './decisions.js';
import type { Sharing } from './sharing.js';
import type { Thread } from './thread.js';

/** What every part of a `World` is built on. */
export interface Frame {
  readonly cpus: number;
  readonly state: StateVector;
  readonly heap: HeapUse;
  readonly sharing: Sharing;
  readonly decisions: Decisions;
  readonly bounds: Bounds;
  /** A part adds to these whenever it leaves something untried. */
  readonly gaps: Set<Gap>;
  /** Whether `setup` is running, and so no `main` yet. */
  readonly settingUp: boolean;
  /** Whether a thread program's `main` comes after all that any thread has done. Only under `c11`. */
  readonly mainIsAlone: boolean;
  /** Absent if the CPU is dead. During its step, this is the thread that the step began with. */
  threadOf(cpu: number): Thread | undefined;
}
