import { struct, u32 } from '../../guest/index.js';
import { holding } from '../sync/index.js';
import { Condition } from './condition.js';
import { assertMaySleep } from './cpu.js';
import { PSLEP } from './priorities.js';
import { Interlock } from './simple-lock.js';

/** A flag, its lock and its condition in one (Vahalia, Section 7.7.2). A handler may set it. */
export class Event extends struct({ done: u32, guard: Interlock, happened: Condition }) {
  /** Returns false if a signal ended the wait. */
  awaitDone(priority = PSLEP): Promise<boolean> {
    return holding(this.guard, async () => {
      await assertMaySleep(1);
      // No loop: a waiter goes on even if the event is reset before it runs.
      return (await this.done.load()) !== 0 || this.happened.wait(this.guard, priority);
    });
  }

  async setDone(): Promise<void> {
    await holding(this.guard, async () => {
      await this.done.store(1);
      await this.happened.broadcast();
    });
  }

  testDone(): Promise<boolean> {
    return holding(this.guard, async () => (await this.done.load()) !== 0);
  }

  async reset(): Promise<void> {
    await holding(this.guard, () => this.done.store(0));
  }
}
