import { struct, u32 } from '../../guest/index.js';
import { BlockingLock } from './blocking-lock.js';
import { add } from './cpu.js';

/** Its owner may take it again, and must release it as many times (Vahalia, Section 7.10.2). */
export class RecursiveLock extends struct({ lock: BlockingLock, depth: u32 }) {
  async acquire(): Promise<void> {
    if (!(await this.lock.isMine())) await this.lock.acquire();
    await add(this.depth, 1);
  }

  async tryAcquire(): Promise<boolean> {
    const acquired = (await this.lock.isMine()) || (await this.lock.tryAcquire());
    if (acquired) await add(this.depth, 1);
    return acquired;
  }

  async release(): Promise<void> {
    await this.lock.assertMine();
    if ((await add(this.depth, -1)) === 0) await this.lock.release();
  }
}
