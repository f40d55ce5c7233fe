import { noteLock, struct, u32 } from '../../guest/index.js';
import type { Lock } from './lock.js';

/** First come, first served. All waiters watch one word, so each release makes every one miss. */
export class TicketLock
  extends struct({ nextTicket: u32, serving: u32, usage: u32 })
  implements Lock
{
  async acquire(): Promise<void> {
    noteLock(this, 'wait');
    const ticket = await this.nextTicket.fetchAdd(1);
    await this.serving.waitUntil((serving) => serving === ticket);
    noteLock(this, 'acquire');
    await this.usage.fetchAdd(1);
  }

  async tryAcquire(): Promise<boolean> {
    const ticket = await this.serving.load();
    if (!(await this.nextTicket.compareAndSwap(ticket, ticket + 1))) return false;
    noteLock(this, 'try-acquire');
    await this.usage.fetchAdd(1);
    return true;
  }

  async release(): Promise<void> {
    noteLock(this, 'release');
    await this.usage.fetchAdd(1);
    await this.serving.store((await this.serving.load()) + 1);
  }
}
