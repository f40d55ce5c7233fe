/**
 * Where the optimistic lock waits (Parmer and Song, Algorithm 3). The lock's word is in the client,
 * so a request to wait may be out of date when it arrives, and an epoch shows when it is.
 *
 * As printed, `pretake` keeps the epoch in the lock. A second thread's `pretake` then makes the
 * first one's stale request look current, and it blocks on a free lock. Here each caller keeps its
 * own.
 */
import type { Interface } from '../component.js';
import type { Self } from '../kernel.js';
import type { Scheduler } from '../scheduler/scheduler.js';
import { LockComponent } from './lock-component.js';

const TRY_AGAIN = 0;
export const OWNER_ENDED = 1;

export class OptimisticLocks extends LockComponent {
  readonly exports = ['create', 'free', 'pretake', 'take', 'release'] as const;

  constructor(scheduler: Interface<Scheduler>) {
    super('optimistic', scheduler);
  }

  /** Returns the epoch, for `take`. */
  pretake(self: Self, id: number): Promise<number> {
    return this.inSection(self, async () => (await this.lockOf(self, id)).epoch.load());
  }

  /** Waits for the first release since `epoch`. */
  async take(self: Self, id: number, owner: number, epoch: number): Promise<number> {
    const isCurrent = await this.inSection(self, async () => {
      const lock = await this.lockOf(self, id);
      if ((await lock.epoch.load()) !== epoch) return false;
      await lock.add(this.waiterOf(self), self.thread);
      return true;
    });
    return !isCurrent || (await this.awaitRelease(self, owner)) ? TRY_AGAIN : OWNER_ENDED;
  }

  release(self: Self, id: number): Promise<void> {
    return this.releaseToAll(self, async () => {
      const lock = await this.lockOf(self, id);
      await lock.epoch.store((await lock.epoch.load()) + 1);
      return lock;
    });
  }
}
