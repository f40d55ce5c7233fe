/** A pipe of numbers between kernel threads, as it was written when machines had one CPU. */
import { array, struct, u32 } from 'smplab/guest';
import { IPL_TTY, splraise, splx } from './ipl.js';
import { PIPE_SLOTS } from './limits.js';
import { PPIPE } from './priorities.js';
import { sleep, wakeup } from './sleep.js';

/** Filled with zeros, it is open and empty. */
export class Pipe extends struct({
  items: array(u32, PIPE_SLOTS),
  /** The slot of the oldest item. */
  first: u32,
  count: u32,
  closed: u32,
}) {
  /** Waits for an item. Returns `undefined` once the pipe is closed and empty. */
  read(): Promise<number | undefined> {
    return this.exclusively(async () => {
      while ((await this.count.load()) === 0) {
        if (await this.closed.load()) return undefined;
        await sleep(this, PPIPE);
      }
      return this.take();
    });
  }

  /** Waits for room. Returns false, and adds nothing, if the pipe is closed. */
  write(item: number): Promise<boolean> {
    return this.exclusively(async () => {
      while (!(await this.closed.load())) {
        if (await this.addIfRoom(item)) return true;
        await sleep(this, PPIPE);
      }
      return false;
    });
  }

  /** For an interrupt handler, which must not sleep. Returns false if the pipe is full or closed. */
  offer(item: number): Promise<boolean> {
    return this.exclusively(async () => !(await this.closed.load()) && this.addIfRoom(item));
  }

  close(): Promise<void> {
    return this.exclusively(async () => {
      await this.closed.store(1);
      await wakeup(this);
    });
  }

  private async addIfRoom(item: number): Promise<boolean> {
    const count = await this.count.load();
    if (count === PIPE_SLOTS) return false;
    await this.items.at(((await this.first.load()) + count) % PIPE_SLOTS).store(item);
    await this.count.store(count + 1);
    await wakeup(this);
    return true;
  }

  private async take(): Promise<number> {
    const first = await this.first.load();
    const item = await this.items.at(first).load();
    await this.first.store((first + 1) % PIPE_SLOTS);
    await this.count.store((await this.count.load()) - 1);
    await wakeup(this);
    return item;
  }

  /** No thread can take this CPU from the caller, so it is enough to keep the handler out. */
  private async exclusively<T>(body: () => Promise<T>): Promise<T> {
    const level = await splraise(IPL_TTY);
    const result = await body();
    await splx(level);
    return result;
  }
}
