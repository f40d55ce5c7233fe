import { i32, struct, type Word } from 'smplab/guest';
import { Condition, Mutex } from 'smplab/threads';

async function add(word: Word, amount: number): Promise<number> {
  const sum = (await word.load()) + amount;
  await word.store(sum);
  return sum;
}

/** Below 0, `value` counts the waiters. Each up() that finds one leaves it a wake-up. */
export class Semaphore extends struct({ lock: Mutex, queue: Condition, value: i32, wakeUps: i32 }) {
  async down(): Promise<void> {
    await this.lock.acquire();
    try {
      if ((await add(this.value, -1)) >= 0) return;
      do await this.queue.wait(this.lock);
      while ((await this.wakeUps.load()) < 1);
      await add(this.wakeUps, -1);
    } finally {
      await this.lock.release();
    }
  }

  async up(): Promise<void> {
    await this.lock.acquire();
    const hasWaiter = (await add(this.value, 1)) <= 0;
    if (hasWaiter) await add(this.wakeUps, 1);
    await this.lock.release();
    if (hasWaiter) await this.queue.broadcast();
  }
}
