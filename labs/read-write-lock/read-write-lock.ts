import { struct, u32 } from 'smplab/guest';

const WRITER = 1000;

/** `holders` is the number of readers, or `WRITER`. Every field starts as 0, and you may add more. */
export class ReadWriteLock extends struct({ holders: u32 }) {
  async startReading(): Promise<void> {
    for (;;) {
      const readers = await this.holders.waitUntil((holders) => holders !== WRITER);
      if (await this.holders.compareAndSwap(readers, readers + 1)) return;
    }
  }

  async stopReading(): Promise<void> {
    await this.holders.fetchSub(1);
  }

  async startWriting(): Promise<void> {
    while (!(await this.holders.compareAndSwap(0, WRITER))) {
      await this.holders.waitUntil((holders) => holders === 0);
    }
  }

  async stopWriting(): Promise<void> {
    await this.holders.store(0);
  }
}
