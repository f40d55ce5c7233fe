/** A lock whose waiters sleep, and whose holder may sleep too. It knows nothing of priorities yet. */
import { assert, pointer, struct } from 'smplab/guest';
import { list } from '../../common/index.js';
import { Spinlock } from '../../sync/index.js';
import { briefly, currentThread } from '../scheduling/cpu.js';
import { sleep, wakeup } from '../scheduling/sleep.js';
import { SIGNALLED, Thread } from '../thread.js';

/** Free when filled with zeros. */
export class SleepingLock extends struct({
  guard: Spinlock,
  // Under `guard`:
  owner: pointer(() => Thread),
  waiters: list(
    () => Thread,
    (thread) => thread.asHelper.link,
  ),
}) {
  async acquire(): Promise<void> {
    const me = await currentThread();
    const mustWait = await briefly(this.guard, async () => {
      if (await this.owner.compareAndSwap(undefined, me)) return false;
      await this.waiters.pushBack(me);
      return true;
    });
    if (mustWait) await sleep(SIGNALLED);
  }

  /** Hands the lock straight to the thread that has waited longest. */
  async release(): Promise<void> {
    const me = await currentThread();
    const heir = await briefly(this.guard, async () => {
      assert(me.is(await this.owner.load()), 'a thread released a lock that it does not hold');
      const first = await this.waiters.popFront();
      await this.owner.store(first);
      return first;
    });
    if (heir) await wakeup(heir, SIGNALLED);
  }
}
