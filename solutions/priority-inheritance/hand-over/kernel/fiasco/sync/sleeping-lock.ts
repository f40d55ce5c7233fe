/** A lock whose waiters sleep, and lend their priority to its holder (Hohmuth, Section 3.3.3.2). */
import { assert, pointer, struct } from 'smplab/guest';
import { Spinlock } from '../../sync/index.js';
import { briefly, currentThread } from '../scheduling/cpu.js';
import { rankedQueue } from '../scheduling/queues.js';
import { makeReady, schedule } from '../scheduling/scheduler.js';
import { sleep } from '../scheduling/sleep.js';
import { SIGNALLED, Thread } from '../thread.js';

/** Free when filled with zeros. */
export class SleepingLock extends struct({
  guard: Spinlock,
  // Under `guard`. The donee of each waiter is the owner.
  owner: pointer(() => Thread),
  waiters: rankedQueue(
    () => Thread,
    (thread) => thread.asHelper,
  ),
}) {
  async acquire(): Promise<void> {
    const me = await currentThread();
    const mustWait = await briefly(this.guard, async () => {
      if (await this.owner.compareAndSwap(undefined, me)) return false;
      await this.waiters.insert(me, await me.priority.load());
      await me.donee.store(await this.owner.load());
      return true;
    });
    if (mustWait) await sleep(SIGNALLED);
  }

  /** Hands the lock straight to the most urgent waiter. */
  async release(): Promise<void> {
    const me = await currentThread();
    const heir = await briefly(this.guard, async () => {
      assert(me.is(await this.owner.load()), 'a thread released a lock that it does not hold');
      const first = await this.waiters.popFront();
      await this.owner.store(first);
      if (!first) return undefined;
      await first.donee.store(undefined);
      for (const waiter of await this.waiters.toArray()) await waiter.donee.store(first);
      // Interrupts are still masked. The caller has lost its loans, and may not run again soon.
      await makeReady(first, { set: SIGNALLED });
      return first;
    });
    if (heir) await schedule();
  }
}
