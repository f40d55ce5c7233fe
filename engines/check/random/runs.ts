/** Spreads a range of seeds over workers, and hands the runs back in the order of their seeds. */
import { randomUUID } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { runSeeds, seedAfter, type JobResult, type RunReport } from './job.js';
import type { Trials } from './trials.js';
import { startThreads, type Workers } from './workers.js';

/** A thread takes about this long to start and warm up, and many searches end sooner. */
const HEAD_START_MS = 500;
const TURN_MS = 20;
/** Jobs handed out ahead, so that one slow run leaves no worker idle. */
const JOBS_PER_WORKER = 4;
const MAX_JOB_GROWTH = 8;

/** A race with one lasting promise would keep every result alive. */
function unlessAborted<Value>(promise: Promise<Value>, signal: AbortSignal): Promise<Value> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const abort = (): void => reject(signal.reason);
    signal.addEventListener('abort', abort);
    void promise.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

/** The runs from number `first` up to `end`. It closes the workers. */
export async function* runsOn(
  workers: Workers,
  { plan, options }: Pick<Trials, 'plan' | 'options'>,
  [first, end]: readonly [number, number],
  signal: AbortSignal,
): AsyncGenerator<RunReport> {
  const search = randomUUID();
  const started: Promise<JobResult>[] = [];
  let runsPerJob = 1;
  try {
    for (let next = first; next < end || started.length > 0;) {
      while (next < end && started.length < JOBS_PER_WORKER * workers.size) {
        const runs = Math.min(runsPerJob, Math.ceil((end - next) / workers.size));
        const firstSeed = seedAfter(plan.machine.seed, next);
        const job = workers.run({ search, plan, options, firstSeed, runs });
        // Closing the workers rejects the jobs that nobody waits for any more.
        job.catch(() => {});
        started.push(job);
        next += runs;
      }
      const { reports, elapsedMs } = await unlessAborted(started.shift()!, signal);
      runsPerJob = Math.ceil(reports.length * Math.min(MAX_JOB_GROWTH, workers.jobMs / elapsedMs));
      yield* reports;
    }
  } finally {
    await workers.close();
  }
}

/** On this machine: in this thread, and on `jobs` others if the search goes on for long. */
export async function* runsHere(
  trials: Trials,
  runs: number,
  jobs: number,
  signal: AbortSignal,
): AsyncGenerator<RunReport> {
  const { seed } = trials.plan.machine;
  const start = performance.now();
  let done = 0;
  for (let turnEnd = start + TURN_MS; done < runs; done++) {
    const now = performance.now();
    const leftMs = ((now - start) / done) * (runs - done);
    if (jobs > 1 && done > 0 && now - start > HEAD_START_MS && leftMs > 2 * HEAD_START_MS) break;
    if (now > turnEnd) turnEnd = await setImmediate(now + TURN_MS);
    yield* await runSeeds(trials, { firstSeed: seedAfter(seed, done), runs: 1 });
  }
  if (done === runs) return;
  yield* runsOn(await startThreads(Math.min(jobs, runs - done)), trials, [done, runs], signal);
}
