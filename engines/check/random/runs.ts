/** Spreads a range of seeds over workers, and hands the runs back in the order of their seeds. */
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { runSeeds, seedAfter, type RunReport } from './job.js';
import type { Trials } from './trials.js';
import { startThreads, type Workers } from './workers.js';

/** A thread takes about this long to start and warm up, and many searches end sooner. */
const HEAD_START_MS = 500;
const JOB_MS = 200;
const TURN_MS = 20;
/** Jobs handed out ahead, so that one slow run leaves no worker idle. */
const JOBS_PER_WORKER = 4;

export async function* runsOn(
  workers: Workers,
  { plan, options }: Pick<Trials, 'plan' | 'options'>,
  range: { readonly firstSeed: number; readonly runs: number; readonly runsPerJob: number },
  signal: AbortSignal,
): AsyncGenerator<RunReport> {
  const search = randomUUID();
  const aborted = once(signal, 'abort').then(() => []);
  const started: Promise<RunReport[]>[] = [];
  for (let next = 0; next < range.runs || started.length > 0;) {
    while (next < range.runs && started.length < JOBS_PER_WORKER * workers.size) {
      const runs = Math.min(range.runsPerJob, range.runs - next);
      const firstSeed = seedAfter(range.firstSeed, next);
      const job = workers.run({ search, plan, options, firstSeed, runs });
      // Closing the workers rejects the jobs that nobody waits for any more.
      job.catch(() => {});
      started.push(job);
      next += runs;
    }
    signal.throwIfAborted();
    const reports = await Promise.race([started.shift()!, aborted]);
    signal.throwIfAborted();
    yield* reports;
  }
}

export async function* runsOf(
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

  const runsPerJob = Math.ceil((JOB_MS * done) / (performance.now() - start));
  const range = { firstSeed: seedAfter(seed, done), runs: runs - done, runsPerJob };
  const workers = await startThreads(Math.min(jobs, range.runs));
  try {
    yield* runsOn(workers, trials, range, signal);
  } finally {
    await workers.close();
  }
}
