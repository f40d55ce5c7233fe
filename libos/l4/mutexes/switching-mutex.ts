import { array, pointer, struct, u32, type Layout, type Pointer } from '../../../guest/index.js';
import { localNumberOf, NOBODY, THREADS_PER_TASK } from '../../../kernel/fiasco/abi.js';
import { errorOf } from '../kernel.js';
import { priorityOf, switchTo } from '../threads.js';
import { TenureWords, type Mutex } from './mutex.js';

const waiterPointer: Layout<Pointer<Waiter>> = pointer((): Layout<Waiter> => Waiter);

class Waiter extends struct({ thread: u32, priority: u32, next: waiterPointer, queued: u32 }) {}

/**
 * Helping in user mode: waiters stay ready, and give the owner their time (Hohmuth, Figure 3.3). It
 * needs no inheritance from the kernel. `tenure.waiting` is the top of a stack of waiters.
 */
export class SwitchingMutex
  extends struct({ tenure: TenureWords, waiters: array(Waiter, THREADS_PER_TASK) })
  implements Mutex
{
  async lock(me: number): Promise<void> {
    const waiter = this.waiters.at(localNumberOf(me));
    while (!(await this.tenure.tryTake(me))) {
      await waiter.thread.store(me);
      await waiter.priority.store(await priorityOf(me));
      await waiter.queued.store(1);
      const { owner, waiting } = await this.tenure.read();
      if (owner === NOBODY) continue; // The figure would wait for an owner that has left.
      await waiter.next.word.store(waiting);
      if (await this.tenure.replace({ owner, waiting }, { owner, waiting: waiter.address })) {
        while (await waiter.queued.load()) await offerTimeTo(owner);
      }
    }
  }

  async unlock(me: number): Promise<void> {
    const top = await this.tenure.vacate(me);
    if (top === 0) return;
    const ownPriority = await priorityOf(me);
    for (const { waiter, thread, priority } of await byPriority(Waiter.at(top))) {
      await waiter.queued.swap(0);
      if (priority > ownPriority) await offerTimeTo(thread);
    }
  }
}

/** Reads the whole stack first, since a waiter that is let go uses its record again. */
async function byPriority(
  top: Waiter,
): Promise<{ waiter: Waiter; thread: number; priority: number }[]> {
  const stack = [];
  for (let waiter: Waiter | undefined = top; waiter; waiter = await waiter.next.load()) {
    const [thread, priority] = [await waiter.thread.load(), await waiter.priority.load()];
    stack.unshift({ waiter, thread, priority });
  }
  return stack.sort((one, other) => other.priority - one.priority);
}

/** The thread may have finished with the lock, and ended, since its id was read. */
async function offerTimeTo(thread: number): Promise<void> {
  await errorOf(() => switchTo(thread));
}
