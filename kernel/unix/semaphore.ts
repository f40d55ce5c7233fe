import { assert, i32, struct } from '../../guest/index.js';
import { holding } from '../sync/index.js';
import { add, assertMaySleep } from './cpu.js';
import { PCATCH, PLOCK } from './priorities.js';
import { Interlock } from './simple-lock.js';
import { SleepQueue } from './sleep-queue.js';

/** Dijkstra's semaphore (Vahalia, Example 7-1). Below zero, the value counts its sleepers. */
export class Semaphore extends struct({ value: i32, guard: Interlock, sleepers: SleepQueue }) {
  /** Before anyone uses it. One that is never initialised starts at 0. */
  async init(value: number): Promise<void> {
    assert(value >>> 0 === value, `a semaphore starts at a whole number, not ${value}`);
    await this.value.store(value);
  }

  /** P. */
  async acquire(priority = PLOCK): Promise<void> {
    await assertMaySleep();
    assert(!(priority & PCATCH), 'a signal cannot interrupt a semaphore: use a Condition');
    await this.guard.acquire();
    // The example's `while` would put a woken thread back to sleep for as long as others wait.
    if ((await add(this.value, -1)) < 0) {
      await this.sleepers.sleep(this.address, priority, this.guard);
    } else {
      await this.guard.release();
    }
  }

  /** CP. A handler may call it. */
  tryAcquire(): Promise<boolean> {
    return holding(this.guard, async () => {
      if ((await this.value.load()) <= 0) return false;
      await add(this.value, -1);
      return true;
    });
  }

  /** V. The unit goes to the oldest sleeper before it runs, which is how convoys form. */
  async release(): Promise<void> {
    await holding(this.guard, async () => {
      if ((await add(this.value, 1)) <= 0) await this.sleepers.wake(this.address, 1);
    });
  }
}
