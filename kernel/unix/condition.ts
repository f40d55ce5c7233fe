import { struct } from '../../guest/index.js';
import { PSLEP } from './priorities.js';
import type { AnySpinLock } from './simple-lock.js';
import { SleepQueue } from './sleep-queue.js';

/** A condition variable, with a queue of its own (Vahalia, Example 7-8 and Figure 7-2). */
export class Condition extends struct({ sleepers: SleepQueue }) {
  /**
   * `lock` guards the predicate, and is held again on return. The predicate may by then be false
   * once more, so test it in a loop. Returns false if a signal ended the wait.
   */
  async wait(lock: AnySpinLock, priority = PSLEP): Promise<boolean> {
    const woken = await this.waitAndUnlock(lock, priority);
    await lock.acquire();
    return woken;
  }

  /** As `wait`, but returns without the lock. */
  waitAndUnlock(lock: AnySpinLock, priority = PSLEP): Promise<boolean> {
    return this.sleepers.sleep(this.address, priority, lock);
  }

  async signal(): Promise<void> {
    await this.sleepers.wake(this.address, 1);
  }

  async broadcast(): Promise<void> {
    await this.sleepers.wake(this.address, Infinity);
  }
}
