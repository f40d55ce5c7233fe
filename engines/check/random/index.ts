/** Random search: many differently disturbed runs of the sim engine. See docs/random-search.md. */
import { availableParallelism } from 'node:os';
import { formatPlace } from '../../../machine/errors.js';
import type { Failure, RunResult, Verdict } from '../../../machine/result.js';
import type { Plan } from '../../plan.js';
import { watchForStop } from '../../stop.js';
import { MAX_UNKNOWN_RUNS, seedAfter } from './job.js';
import { record } from './record.js';
import { runsOf } from './runs.js';
import { shrink } from './shrink.js';
import { Trials, type Trial, type TrialOptions } from './trials.js';

export const DEFAULT_RUNS = 1000;

export interface RandomOptions extends TrialOptions {
  readonly runs?: number;
  /** One for each core by default. It changes nothing in the result. */
  readonly jobs?: number;
  /** Where to write the recording of a run that does not pass. */
  readonly record?: string;
  readonly signal?: AbortSignal;
  onProgress?(progress: { runs: number; instructions: number }): void;
}

export interface RandomResult {
  verdict: Verdict;
  failure?: Failure;
  /** Why the verdict is `unknown`. */
  reason?: string;
  /** Of the first run. Each later run has the next. */
  seed: number;
  /** How many were made, the failing one included. */
  runs: number;
  instructions: number;
  /** Of the run that failed or reached its bound. */
  runSeed?: number;
  /** How many pauses, delays and ticks that run has left after shrinking. */
  changePoints?: number;
  recording?: string;
  warnings?: string[];
}

function whereItStood({ reason, cpus }: RunResult): string {
  const places = cpus.flatMap(({ id, state, file, line }) =>
    file === undefined ? [] : `CPU ${id} was ${state} at ${formatPlace({ file, line })}`,
  );
  return [reason, places.slice(0, 4).join('; ')].filter(Boolean).join(': ');
}

/** The lowest seed that fails decides the result, however the runs were spread. */
export async function searchRandomly(plan: Plan, given: RandomOptions = {}): Promise<RandomResult> {
  const { runs = DEFAULT_RUNS, jobs = availableParallelism(), lockOrder, maxSteps } = given;
  const stop = new AbortController();
  const watch = watchForStop(plan, given, (reason) => stop.abort(reason));
  const trials = new Trials(plan, { lockOrder, maxSteps }, stop.signal);
  const covered = { seed: plan.machine.seed, runs: 0, instructions: 0 };
  let found: (Trial & { seed: number }) | undefined;
  let unknownRuns = 0;

  watch.startClock();
  try {
    for await (const report of runsOf(trials, runs, jobs, stop.signal)) {
      const seed = seedAfter(covered.seed, covered.runs++);
      covered.instructions += typeof report === 'number' ? report : report.instructions;
      given.onProgress?.(covered);
      if (typeof report === 'number') continue;
      const failed = report.ending.verdict === 'fail';
      if (failed || !found) found = { ...report, seed };
      if (failed || ++unknownRuns === MAX_UNKNOWN_RUNS) break;
    }
    if (found?.ending.verdict === 'fail') {
      await shrink(trials, found.seed, found, (schedule) => (found = { ...found!, schedule }));
    }
  } catch (error) {
    if (error !== stop.signal.reason) throw error;
    if (found?.ending.verdict !== 'fail') {
      return { verdict: 'unknown', reason: stop.signal.reason, ...covered };
    }
  } finally {
    watch.dispose();
  }
  if (!found) return { verdict: 'pass', ...covered };

  // A failure is recorded even when the time has run out.
  trials.signal = undefined;
  const run = await record(trials, found.seed, found.schedule, given.record);
  const { verdict, failure, recording, warnings } = run;
  return {
    verdict,
    ...(failure ? { failure } : { reason: whereItStood(run) }),
    ...covered,
    runSeed: found.seed,
    changePoints: found.schedule.points.length,
    recording,
    ...(warnings && { warnings }),
  };
}
