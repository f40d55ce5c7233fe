import type { MachineConfiguration } from '../../machine/configuration.js';
import { EmulatorError } from '../../base/errors.js';
import type { LinkedProgram } from '../../machine/link.js';
import type { Failure, Outcome, Verdict } from '../../machine/result.js';
import { caveatsOf } from './caveats.js';
import type { DetectorOptions } from './detectors/index.js';
import { SchedulePlayback } from './playback.js';
import type { Counterexample } from './schedule.js';
import { Search } from './search/search.js';
import { shrink } from './shrink.js';

export interface ExploreOptions extends DetectorOptions {
  /** Also try every way to stop up to this many CPUs. */
  readonly crashes?: number;
  /** Also try every way to lose up to this many IPIs. */
  readonly lostIpis?: number;
  /** Also fail if one CPU can go without progress for ever while others make some. */
  readonly starvation?: boolean;
  /** `false` turns every reduction off. */
  readonly reduce?: boolean;
  /** Under `c11`, `false` keeps each atomic access in its turn (search/mover.ts). */
  readonly reorder?: boolean;
  /** Under `c11`, `false` keeps the order of old values even where loops store them (c11/folding.ts). */
  readonly blur?: boolean;
  /** Under `c11`, every access acts on the newest store. That can find a failure, but prove nothing. */
  readonly newestOnly?: boolean;
  /** `false` leaves out the random walks, which serve to find a failure early. */
  readonly walks?: boolean;
  /** The precision to begin with, as `Bounds` describes it. */
  readonly precision?: number;
  readonly maxStates?: number;
  readonly maxMemoryBytes?: number;
  /**
   * Called at least once for each memory that a run can end with, once every `main` and `finish`
   * has returned. `read` takes the physical address of a word, and works only during the call.
   * `raced` says whether that run went past a race.
   */
  onFinalState?(read: (address: number) => number, raced: boolean): void;
  /** Under `c11`, a data race is then no failure: this is called, and the execution goes on. */
  onRace?(): void;
}

export interface Exploration {
  readonly verdict: Verdict;
  readonly failure?: Failure;
  /** What leads to the failure, and how that run ends. */
  readonly counterexample?: Counterexample;
  readonly outcome?: Outcome;
  /** Why the verdict is `unknown`. */
  readonly reason?: string;
  /** What a pass does not cover. */
  readonly caveats?: string[];
  readonly states: number;
  readonly transitions: number;
}

/** The verdict of a search that has ended. A failure is shrunk, and confirmed on real cores. */
export function conclude(search: Search): Exploration {
  const { program, configuration, found, unknown, sweep } = search;
  const states = sweep.graph.states.size;
  const transitions = sweep.graph.targets.length;
  if (!found) {
    if (unknown !== undefined) return { verdict: 'unknown', reason: unknown, states, transitions };
    return { verdict: 'pass', caveats: caveatsOf(sweep), states, transitions };
  }
  const counterexample = shrink(program, configuration, found, sweep.world.cpus);
  const playback = new SchedulePlayback(program, configuration, counterexample);
  while (playback.step());
  const outcome = playback.outcome();
  const { failure } = outcome;
  if (!failure) {
    const cause = playback.divergence?.message ?? 'it does not fail';
    throw new EmulatorError(`the search found a failure that does not replay: ${cause}`);
  }
  return { verdict: 'fail', failure, counterexample, outcome, states, transitions };
}

/** Searches every execution of `program`, which comes from `linkForCpus`, until one fails. */
export function explore(
  program: LinkedProgram,
  configuration: MachineConfiguration,
  options: ExploreOptions = {},
): Exploration {
  const search = new Search(program, configuration, options);
  for (const turns = search.turns(); !turns.next().done;);
  return conclude(search);
}
