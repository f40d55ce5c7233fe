import type { Experiment } from '../experiment.js';
import { componentLocks } from './component-locks.js';
import { spinlockContention } from './spinlock-contention.js';
import { spinlockLatency } from './spinlock-latency.js';

/** In the order of the report. */
export const EXPERIMENTS: readonly Experiment[] = [
  // Chen
  spinlockLatency,
  spinlockContention,

  // Hohmuth

  // Massalin and Pu

  // Parmer and Song
  componentLocks,

  // No paper's
];
