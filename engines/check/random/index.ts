/** Random search: many differently disturbed runs of the sim engine. See docs/tasks/random-search.md. */
import { availableParallelism } from 'node:os';
import { EmulatorError } from '../../../base/errors.js';
import { FAULT_TYPES, type FaultType } from '../../../machine/faults.js';
import type { Plan } from '../../../settings/plan.js';
import { watchForStop } from '../../stop.js';
import type { SearchOptions, SearchResult } from '../options.js';
import type { Injection } from './draw-faults.js';
import { MAX_UNKNOWN_RUNS, seedAfter, type RunReport } from './job.js';
import { record } from './record.js';
import { runsHere, runsOn } from './runs.js';
import { shrink } from './shrink.js';
import { StrikeTally } from './strikes.js';
import { Trials, type Trial } from './trials.js';
import type { Workers } from './workers.js';

const DEFAULT_RUNS = 1000;
const PROGRESS_MS = 200;

/** The options once they have been checked. */
export interface RandomOptions extends Omit<SearchOptions, 'record' | 'inject'> {
  record?: string;
  inject?: readonly FaultType[];
  /** Connects to workers on other machines, which then make the runs. `onLost` ends the search. */
  openRemoteWorkers?(onLost: (reason: unknown) => void): Promise<Workers>;
}

/** `crashes` and `lostIpis` each ask for their fault, as they do of the exhaustive search. */
function injectionOf(
  { machine }: Plan,
  { inject = [], crashes, lostIpis }: RandomOptions,
): Injection | undefined {
  const asked = new Set(inject);
  if (crashes) asked.add('kill');
  if (lostIpis) asked.add('drop-ipi');
  if (asked.size === 0) return undefined;
  return {
    types: FAULT_TYPES.filter((type) => asked.has(type)),
    crashes: asked.has('kill') ? Math.min(crashes ?? Infinity, machine.cpus - 1) : 0,
    lostIpis: lostIpis ?? Number.MAX_SAFE_INTEGER,
  };
}

async function runsFor(
  trials: Trials,
  { runs = DEFAULT_RUNS, jobs, openRemoteWorkers }: RandomOptions,
  stop: AbortController,
): Promise<AsyncIterable<RunReport>> {
  if (!openRemoteWorkers) {
    return runsHere(trials, runs, jobs ?? availableParallelism(), stop.signal);
  }
  const workers = await openRemoteWorkers((reason) => stop.abort(reason));
  return runsOn(workers, trials, [0, runs], stop.signal);
}

/** The lowest seed that fails decides the result, however the runs were spread. */
export async function checkRandomly(
  plan: Plan,
  options: RandomOptions = {},
): Promise<SearchResult> {
  const { lockOrder, maxSteps } = options;
  const start = performance.now();
  const stop = new AbortController();
  const watch = watchForStop(plan, options, (reason) => stop.abort(reason));
  const injection = injectionOf(plan, options);
  const tally = new StrikeTally(plan, injection);
  const trials = new Trials(plan, { lockOrder, maxSteps, injection }, stop.signal);
  const covered = { seed: plan.machine.seed, runs: 0, instructions: 0 };
  const summary = (): Omit<SearchResult, 'verdict'> => {
    const elapsedMs = Math.round((performance.now() - start) * 10) / 10;
    const warnings = [...trials.program.warnings];
    return {
      strategy: 'random',
      ...covered,
      ...tally.summary,
      elapsedMs,
      ...(warnings.length > 0 && { warnings }),
    };
  };
  let found: (Trial & { seed: number }) | undefined;
  let unknownRuns = 0;
  const leftOut = new Set<string>();
  const showProgress = (): void => {
    try {
      options.onProgress?.({ runs: covered.runs, elapsedMs: performance.now() - start });
    } catch (error) {
      stop.abort(error);
    }
  };
  const progress = setInterval(showProgress, PROGRESS_MS);

  watch.startClock();
  try {
    for await (const report of await runsFor(trials, options, stop)) {
      const seed = seedAfter(covered.seed, covered.runs++);
      covered.instructions += typeof report === 'number' ? report : report.instructions;
      if (typeof report === 'number') continue;
      tally.add(report.strikes);
      for (const caveat of report.caveats ?? []) leftOut.add(caveat);
      if (!report.schedule) continue;
      const failed = report.ending.verdict === 'fail';
      if (failed || !found) found = { ...report, seed };
      if (failed || ++unknownRuns === MAX_UNKNOWN_RUNS) break;
    }
    if (found?.ending.verdict === 'fail') {
      await shrink(trials, found.seed, found, (schedule) => (found = { ...found!, schedule }));
    }
  } catch (error) {
    if (error instanceof EmulatorError && covered.runs > 0 && !found) {
      const next = seedAfter(covered.seed, covered.runs);
      error.message += `. ${covered.runs} runs had passed; --seed ${next} goes on from there`;
    }
    if (error !== stop.signal.reason || typeof error !== 'string') throw error;
    if (found?.ending.verdict !== 'fail') {
      return { verdict: 'unknown', reason: stop.signal.reason, ...summary() };
    }
  } finally {
    clearInterval(progress);
    watch.dispose();
  }
  if (!found) {
    const caveats = [...leftOut, ...tally.caveats];
    return { verdict: 'pass', ...(caveats.length > 0 && { caveats }), ...summary() };
  }

  // A failure is recorded even when the time has run out.
  trials.signal = undefined;
  const { seed: runSeed, schedule } = found;
  const recorded = await record(trials, runSeed, schedule, options.record);
  if (recorded.verdict !== found.ending.verdict) {
    const cause = options.openRemoteWorkers
      ? ' Do all the workers run this very build of smplab?'
      : '';
    throw new EmulatorError(
      `the run of seed ${runSeed} ends differently when it is repeated.${cause}`,
    );
  }
  const warnings = [...trials.program.warnings, ...(recorded.warnings ?? [])];
  return {
    ...recorded,
    ...summary(),
    ...(warnings.length > 0 && { warnings }),
    runSeed,
    changePoints: schedule.points.length,
  };
}
