import { plain, struct, u32 } from 'smplab/guest';
import { Condition, Mutex } from 'smplab/threads';

export class Semaphore extends struct({ mutex: Mutex, changed: Condition, permits: plain(u32) }) {
  async down(): Promise<void> {
    await this.mutex.acquire();
    while ((await this.permits.load()) === 0) await this.changed.wait(this.mutex);
    await this.permits.store((await this.permits.load()) - 1);
    await this.mutex.release();
  }

  async up(): Promise<void> {
    await this.mutex.acquire();
    await this.permits.store((await this.permits.load()) + 1);
    await this.changed.signal();
    await this.mutex.release();
  }
}
