/** Stride scheduling in user mode: each job gets turns in proportion to its tickets. */
import { array, assert, struct, u32 } from 'smplab/guest';
import { holding } from '../../../kernel/xok/abi.js';
import { withoutInterrupts } from '../critical.js';
import { tolerating } from '../errors.js';
import { Mutex } from '../mutex.js';
import { Thread } from '../threads.js';
import { xok } from '../xok.js';

/** How many jobs it must hold at once. */
export const MAX_JOBS = 4;
/** The stride of a job with one ticket. */
const LONGEST_STRIDE = 100_000;

class Job extends struct({
  /** The id of its thread, or 0 while the slot is free. */
  thread: u32,
  stride: u32,
  pass: u32,
  hasTurn: u32,
}) {}

/** Passes wrap round, so it is their difference that counts. */
const isBefore = (pass: number, other: number): boolean => ((pass - other) | 0) < 0;

/** Filled with zeros, it has no jobs. */
export class StrideScheduler extends struct({
  lock: Mutex,
  // Under `lock`:
  jobs: array(Job, MAX_JOBS),
  /** The highest pass at which a turn has been given. */
  now: u32,
}) {
  /** `thread` is the id of a thread that has no quanta. `tickets` is from 1 to 100. */
  add(thread: number, tickets: number): Promise<void> {
    return this.locked(async () => {
      const job = await this.freeSlot();
      assert(job, `a scheduler has room for ${MAX_JOBS} jobs`);
      await job.stride.store(Math.floor(LONGEST_STRIDE / tickets));
      await job.pass.store(await this.now.load());
      await job.thread.store(thread);
    });
  }

  /** Yields this CPU to one job, once. Returns false if every job is having a turn, or none is left. */
  async giveTurn(): Promise<boolean> {
    const job = await this.locked(() => this.beginTurn());
    if (!job) return false;
    const thread = await job.thread.load();
    // The kernel answers 'busy' if the job is asleep.
    await tolerating(['busy', 'no-such-env'], () => xok.yield(thread));
    await this.locked(() => this.endTurn(job));
    return true;
  }

  /** Whether every job has ended. */
  isEmpty(): Promise<boolean> {
    return this.locked(async () => {
      for (const job of this.jobs.all()) if (await job.thread.load()) return false;
      return true;
    });
  }

  private async beginTurn(): Promise<Job | undefined> {
    let next: Job | undefined;
    for (const job of this.jobs.all()) {
      if (!(await job.thread.load()) || (await job.hasTurn.load())) continue;
      if (!next || isBefore(await job.pass.load(), await next.pass.load())) next = job;
    }
    if (!next) return undefined;
    await next.hasTurn.store(1);
    const pass = await next.pass.load();
    if (isBefore(await this.now.load(), pass)) await this.now.store(pass);
    // A job that is asleep pays too, or it would be chosen again and again.
    await next.pass.store(pass + (await next.stride.load()));
    return next;
  }

  private async endTurn(job: Job): Promise<void> {
    await job.hasTurn.store(0);
    if (await new Thread(await job.thread.load()).hasEnded()) await job.thread.store(0);
  }

  private async freeSlot(): Promise<Job | undefined> {
    for (const job of this.jobs.all()) if (!(await job.thread.load())) return job;
    return undefined;
  }

  /** A job that lost its CPU inside `add` would keep the lock from all who could run it again. */
  private locked<T>(body: () => Promise<T>): Promise<T> {
    return withoutInterrupts(() => holding(this.lock, body));
  }
}
