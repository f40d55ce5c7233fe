import type { MachineConfiguration } from '../../machine/configuration.js';
import { EmulatorError } from '../../machine/errors.js';
import type { LinkedProgram } from '../../machine/link.js';
import type { Failure, Verdict } from '../../machine/result.js';
import type { DetectorOptions } from './detectors/index.js';
import type { Schedule } from './schedule.js';

export interface ExploreOptions extends DetectorOptions {
  /** Also try every way to stop up to this many CPUs. */
  readonly crashes?: number;
  /** Also try every way to lose up to this many IPIs. */
  readonly lostIpis?: number;
  /** Also fail if one CPU can go without progress for ever while others make some. */
  readonly starvation?: boolean;
  /** `false` turns every reduction off. */
  readonly reduce?: boolean;
  readonly maxStates?: number;
  readonly maxMemoryBytes?: number;
  /**
   * Called at least once for each memory that a run can end with, once every `main` and `finish`
   * has returned. `read` takes the physical address of a word, and works only during the call.
   */
  onFinalState?(read: (address: number) => number): void;
}

export interface Exploration {
  readonly verdict: Verdict;
  readonly failure?: Failure;
  /** What leads to the failure. */
  readonly schedule?: Schedule;
  /** Why the verdict is `unknown`. */
  readonly reason?: string;
  readonly states: number;
  readonly transitions: number;
}

/** Searches every execution of `program`, which comes from `linkForCpus`, until one fails. */
export function explore(
  program: LinkedProgram,
  configuration: MachineConfiguration,
  options: ExploreOptions = {},
): Exploration {
  void [program, configuration, options];
  throw new EmulatorError('this build has no exhaustive search');
}
