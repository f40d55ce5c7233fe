import { struct } from '../../../guest/index.js';
import { HelpingLock } from './helping-lock.js';
import type { Semaphore } from './semaphore.js';

/**
 * A wait-and-notify monitor (Hohmuth, Figure 3.5). A signal is only a hint, so test the condition in
 * a loop. A monitor entered from inside another must not wait, since the outer one stays locked.
 */
export class Monitor extends struct({ lock: HelpingLock }) {
  enter(): Promise<void> {
    return this.lock.acquire();
  }

  leave(): Promise<void> {
    return this.lock.release();
  }

  async wait(condition: Semaphore): Promise<void> {
    await this.lock.release();
    await condition.down();
    await this.lock.acquire();
  }

  signal(condition: Semaphore): Promise<void> {
    return condition.up();
  }
}
