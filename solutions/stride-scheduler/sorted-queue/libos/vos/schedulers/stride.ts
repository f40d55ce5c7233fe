// A queue of the waiting jobs, sorted by pass, under a spin lock. A job is out of it for its turn,
// and pays afterwards. A new job starts one stride after a clock that follows all the tickets.
import { array, struct, u32, u64 } from 'smplab/guest';
import { Spinlock } from '../../../kernel/sync/index.js';
import { maskInterrupts, unmaskInterrupts } from '../critical.js';
import { errorOf } from '../errors.js';
import { Thread } from '../threads.js';
import { xok } from '../xok.js';

export const MAX_JOBS = 4;
const STRIDE_1 = 1n << 20n;

interface Job {
  thread: number;
  tickets: number;
  pass: bigint;
}

class Entry extends struct({ thread: u32, tickets: u32, pass: u64 }) {
  async get(): Promise<Job> {
    const thread = await this.thread.load();
    return { thread, tickets: await this.tickets.load(), pass: await this.pass.load() };
  }

  async set(job: Job): Promise<void> {
    await this.thread.store(job.thread);
    await this.tickets.store(job.tickets);
    await this.pass.store(job.pass);
  }
}

export class StrideScheduler extends struct({
  lock: Spinlock,
  queue: array(Entry, MAX_JOBS),
  waiting: u32,
  allTickets: u32,
  clock: u64,
}) {
  async add(thread: number, tickets: number): Promise<void> {
    await this.enter();
    await this.allTickets.fetchAdd(tickets);
    const pass = (await this.clock.load()) + STRIDE_1 / BigInt(tickets);
    await this.insert({ thread, tickets, pass });
    await this.leave();
  }

  async giveTurn(): Promise<boolean> {
    await this.enter();
    const waiting = await this.waiting.load();
    if (waiting === 0) {
      await this.leave();
      return false;
    }
    const job = await this.queue.at(waiting - 1).get();
    await this.waiting.store(waiting - 1);
    await this.leave();

    await errorOf(() => xok.yield(job.thread));
    const hasEnded = await new Thread(job.thread).hasEnded();

    await this.enter();
    await this.clock.fetchAdd(STRIDE_1 / BigInt(await this.allTickets.load()));
    if (hasEnded) await this.allTickets.fetchSub(job.tickets);
    else await this.insert({ ...job, pass: job.pass + STRIDE_1 / BigInt(job.tickets) });
    await this.leave();
    return true;
  }

  async isEmpty(): Promise<boolean> {
    return (await this.allTickets.load()) === 0;
  }

  /** The lowest pass is last. */
  private async insert(job: Job): Promise<void> {
    let place = await this.waiting.fetchAdd(1);
    for (; place > 0 && (await this.queue.at(place - 1).pass.load()) <= job.pass; place--) {
      await this.queue.at(place).set(await this.queue.at(place - 1).get());
    }
    await this.queue.at(place).set(job);
  }

  private async enter(): Promise<void> {
    await maskInterrupts();
    await this.lock.acquire();
  }

  private async leave(): Promise<void> {
    await this.lock.release();
    await unmaskInterrupts();
  }
}
