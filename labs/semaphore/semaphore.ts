import { plain, struct, u32 } from 'smplab/guest';
import { Condition, Mutex } from 'smplab/threads';

/** Every field starts as 0, and you may add more. */
export class Semaphore extends struct({ mutex: Mutex, changed: Condition, permits: plain(u32) }) {
  /** Takes a permit. If there is none, sleeps until there is. */
  async down(): Promise<void> {
    await this.permits.store((await this.permits.load()) - 1);
  }

  /** Adds a permit. */
  async up(): Promise<void> {
    await this.permits.store((await this.permits.load()) + 1);
  }
}
