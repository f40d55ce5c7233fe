import { struct, u32 } from 'smplab/guest';
import { FairLock } from './fair-lock.js';

export class ReadWriteLock extends struct({ queue: FairLock, readers: u32, writers: u32 }) {
  async startReading(): Promise<void> {
    for (;;) {
      await this.writers.waitUntil((writers) => writers === 0);
      await this.readers.fetchAdd(1);
      if ((await this.writers.load()) === 0) return;
      await this.readers.fetchSub(1);
    }
  }

  async stopReading(): Promise<void> {
    await this.readers.fetchSub(1);
  }

  async startWriting(): Promise<void> {
    await this.writers.fetchAdd(1);
    await this.queue.acquire();
    await this.readers.waitUntil((readers) => readers === 0);
  }

  async stopWriting(): Promise<void> {
    await this.queue.release();
    await this.writers.fetchSub(1);
  }
}
