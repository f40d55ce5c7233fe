import { struct, u32 } from 'smplab/guest';
import { FairLock } from './fair-lock.js';

/** Everybody joins one queue. A reader only passes through it, and a writer holds it up. */
export class ReadWriteLock extends struct({ queue: FairLock, readers: u32 }) {
  async startReading(): Promise<void> {
    await this.queue.acquire();
    await this.readers.fetchAdd(1);
    await this.queue.release();
  }

  async stopReading(): Promise<void> {
    await this.readers.fetchSub(1);
  }

  async startWriting(): Promise<void> {
    await this.queue.acquire();
    await this.readers.waitUntil((readers) => readers === 0);
  }

  async stopWriting(): Promise<void> {
    await this.queue.release();
  }
}
