/** The threads that own the CPU time which a scheduler gives out. */
import { cpuCount } from 'smplab/guest';
import { joinAll, spawn, type Thread } from '../threads.js';
import { sleep } from '../waiting.js';
import type { StrideScheduler } from './stride.js';

/** Starts `body` as a thread with no quanta, which runs only when the scheduler gives it a turn. */
export async function submit(
  scheduler: StrideScheduler,
  tickets: number,
  body: () => Promise<unknown>,
): Promise<void> {
  const job = await spawn(body, { cpus: [] });
  await scheduler.add(job.id, tickets);
}

/** Puts a dispatcher on each CPU, and returns when every job has ended. */
export async function runJobs(scheduler: StrideScheduler): Promise<void> {
  const dispatchers: Thread[] = [];
  for (let cpu = 0; cpu < cpuCount(); cpu++) {
    dispatchers.push(await spawn(() => dispatch(scheduler), { cpus: [cpu], name: 'dispatcher' }));
  }
  await joinAll(dispatchers);
}

async function dispatch(scheduler: StrideScheduler): Promise<void> {
  while (!(await scheduler.isEmpty())) {
    if (!(await scheduler.giveTurn())) await sleep(1);
  }
}
