// A plain spin lock under a raised level, sleeps in two halves, and counts of who waits.
import { array, struct, u32, type Word } from 'smplab/guest';
import { IPL_TTY, splraise, splx } from './ipl.js';
import { PIPE_SLOTS } from './limits.js';
import { PPIPE } from './priorities.js';
import { SimpleLock } from './simple-lock.js';
import { assertWait, threadBlock, wakeup, wakeupOne } from './sleep.js';

export class Pipe extends struct({
  lock: SimpleLock,
  items: array(u32, PIPE_SLOTS),
  written: u32,
  taken: u32,
  closed: u32,
  readers: u32,
  writers: u32,
}) {
  async read(): Promise<number | undefined> {
    const level = await splraise(IPL_TTY);
    await this.lock.acquire();
    while ((await this.size()) === 0 && !(await this.closed.load())) await this.wait(this.readers);
    let item: number | undefined;
    if ((await this.size()) > 0) {
      item = await this.items.at((await this.taken.fetchAdd(1)) % PIPE_SLOTS).load();
    }
    const mustWake = item !== undefined && (await this.writers.load()) > 0;
    await this.lock.release();
    await splx(level);
    if (mustWake) await wakeupOne(this.writers);
    return item;
  }

  write(item: number): Promise<boolean> {
    return this.put(item, true);
  }

  offer(item: number): Promise<boolean> {
    return this.put(item, false);
  }

  async close(): Promise<void> {
    const level = await splraise(IPL_TTY);
    await this.lock.acquire();
    await this.closed.store(1);
    await this.lock.release();
    await splx(level);
    await wakeup(this.readers);
    await wakeup(this.writers);
  }

  private async put(item: number, mayWait: boolean): Promise<boolean> {
    const level = await splraise(IPL_TTY);
    await this.lock.acquire();
    while (mayWait && (await this.size()) === PIPE_SLOTS && !(await this.closed.load())) {
      await this.wait(this.writers);
    }
    const fits = (await this.size()) < PIPE_SLOTS && !(await this.closed.load());
    if (fits) await this.items.at((await this.written.fetchAdd(1)) % PIPE_SLOTS).store(item);
    const mustWake = fits && (await this.readers.load()) > 0;
    await this.lock.release();
    await splx(level);
    if (mustWake) await wakeupOne(this.readers);
    return fits;
  }

  private async size(): Promise<number> {
    return (await this.written.load()) - (await this.taken.load());
  }

  private async wait(waiters: Word): Promise<void> {
    await waiters.fetchAdd(1);
    await assertWait(waiters, PPIPE);
    await this.lock.release();
    await threadBlock();
    await this.lock.acquire();
    await waiters.fetchSub(1);
  }
}
