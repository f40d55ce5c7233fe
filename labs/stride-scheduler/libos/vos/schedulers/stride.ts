/** A scheduler in user mode. So far it takes its jobs in turn, and is safe on one CPU only. */
import { array, assert, struct, u32 } from 'smplab/guest';
import { tolerating } from '../errors.js';
import { Thread } from '../threads.js';
import { xok } from '../xok.js';

/** How many jobs it must hold at once. */
export const MAX_JOBS = 4;

class Job extends struct({
  /** The id of its thread, or 0 while the slot is free. */
  thread: u32,
  tickets: u32,
}) {}

/** Filled with zeros, it has no jobs. */
export class StrideScheduler extends struct({
  jobs: array(Job, MAX_JOBS),
  /** The slot that had the last turn. */
  last: u32,
}) {
  /** `thread` is the id of a thread that has no quanta. `tickets` is from 1 to 100. */
  async add(thread: number, tickets: number): Promise<void> {
    for (const job of this.jobs.all()) {
      if (await job.thread.load()) continue;
      await job.tickets.store(tickets);
      await job.thread.store(thread);
      return;
    }
    assert(false, `a scheduler has room for ${MAX_JOBS} jobs`);
  }

  /** Yields this CPU to one job, once. Returns false if every job is having a turn, or none is left. */
  async giveTurn(): Promise<boolean> {
    const job = await this.choose();
    if (!job) return false;
    const thread = await job.thread.load();
    // The kernel answers 'busy' if the job is asleep.
    await tolerating(['busy', 'no-such-env'], () => xok.yield(thread));
    if (await new Thread(thread).hasEnded()) await job.thread.store(0);
    return true;
  }

  /** Whether every job has ended. */
  async isEmpty(): Promise<boolean> {
    for (const job of this.jobs.all()) if (await job.thread.load()) return false;
    return true;
  }

  private async choose(): Promise<Job | undefined> {
    const last = await this.last.load();
    for (let step = 1; step <= MAX_JOBS; step++) {
      const slot = (last + step) % MAX_JOBS;
      if (!(await this.jobs.at(slot).thread.load())) continue;
      await this.last.store(slot);
      return this.jobs.at(slot);
    }
    return undefined;
  }
}
