/** Random search: many differently disturbed runs of the sim engine. See docs/random-search.md. */
import { availableParallelism } from 'node:os';
import type { Plan } from '../../plan.js';
import { watchForStop } from '../../stop.js';
import type { CheckOptions, CheckResult } from '../options.js';
import { MAX_UNKNOWN_RUNS, seedAfter } from './job.js';
import { record } from './record.js';
import { runsOf } from './runs.js';
import { shrink } from './shrink.js';
import { Trials, type Trial } from './trials.js';

const DEFAULT_RUNS = 1000;
const PROGRESS_MS = 200;

/** The options once they have been checked. */
export type RandomOptions = Omit<CheckOptions, 'record'> & { record?: string };

/** The lowest seed that fails decides the result, however the runs were spread. */
export async function checkRandomly(plan: Plan, options: RandomOptions = {}): Promise<CheckResult> {
  const { runs = DEFAULT_RUNS, jobs = availableParallelism(), lockOrder, maxSteps } = options;
  const start = performance.now();
  const stop = new AbortController();
  const watch = watchForStop(plan, options, (reason) => stop.abort(reason));
  const trials = new Trials(plan, { lockOrder, maxSteps }, stop.signal);
  const covered = { seed: plan.machine.seed, runs: 0, instructions: 0 };
  const summary = (): Omit<CheckResult, 'verdict'> => {
    const elapsedMs = Math.round((performance.now() - start) * 10) / 10;
    return { strategy: 'random', ...covered, elapsedMs };
  };
  let found: (Trial & { seed: number }) | undefined;
  let unknownRuns = 0;
  let lastReport = start;

  watch.startClock();
  try {
    for await (const report of runsOf(trials, runs, jobs, stop.signal)) {
      const seed = seedAfter(covered.seed, covered.runs++);
      covered.instructions += typeof report === 'number' ? report : report.instructions;
      if (performance.now() - lastReport >= PROGRESS_MS) {
        lastReport = performance.now();
        options.onProgress?.({ runs: covered.runs, elapsedMs: lastReport - start });
      }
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
      return { verdict: 'unknown', reason: stop.signal.reason, ...summary() };
    }
  } finally {
    watch.dispose();
  }
  if (!found) return { verdict: 'pass', ...summary() };

  // A failure is recorded even when the time has run out.
  trials.signal = undefined;
  const { seed: runSeed, schedule } = found;
  const recorded = await record(trials, runSeed, schedule, options.record);
  return { ...recorded, ...summary(), runSeed, changePoints: schedule.points.length };
}
