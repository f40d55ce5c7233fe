/** A pipe of numbers between kernel threads, on any number of CPUs. */
import { array, struct, u32, type Word } from 'smplab/guest';
import { holding } from '../sync/index.js';
import { PIPE_SLOTS } from './limits.js';
import { PPIPE } from './priorities.js';
import { Interlock } from './simple-lock.js';
import { sleep, wakeup, wakeupOne } from './sleep.js';

/** Filled with zeros, it is open and empty. */
export class Pipe extends struct({
  guard: Interlock,
  // Under `guard`:
  items: array(u32, PIPE_SLOTS),
  /** The slot of the oldest item. */
  first: u32,
  count: u32,
  closed: u32,
  // Two channels, so that a wakeup of one thread cannot go to the wrong kind.
  hasItem: u32,
  hasRoom: u32,
}) {
  /** Waits for an item. Returns `undefined` once the pipe is closed and empty. */
  read(): Promise<number | undefined> {
    return holding(this.guard, async () => {
      while ((await this.count.load()) === 0) {
        if (await this.closed.load()) return undefined;
        await this.sleepOn(this.hasItem);
      }
      return this.take();
    });
  }

  /** Waits for room. Returns false, and adds nothing, if the pipe is closed. */
  write(item: number): Promise<boolean> {
    return holding(this.guard, async () => {
      while (!(await this.closed.load())) {
        if (await this.addIfRoom(item)) return true;
        await this.sleepOn(this.hasRoom);
      }
      return false;
    });
  }

  /** For an interrupt handler, which must not sleep. Returns false if the pipe is full or closed. */
  offer(item: number): Promise<boolean> {
    return holding(this.guard, async () => !(await this.closed.load()) && this.addIfRoom(item));
  }

  close(): Promise<void> {
    return holding(this.guard, async () => {
      await this.closed.store(1);
      await wakeup(this.hasItem);
      await wakeup(this.hasRoom);
    });
  }

  private async addIfRoom(item: number): Promise<boolean> {
    const count = await this.count.load();
    if (count === PIPE_SLOTS) return false;
    await this.items.at(((await this.first.load()) + count) % PIPE_SLOTS).store(item);
    await this.count.store(count + 1);
    await wakeupOne(this.hasItem);
    return true;
  }

  private async take(): Promise<number> {
    const first = await this.first.load();
    const item = await this.items.at(first).load();
    await this.first.store((first + 1) % PIPE_SLOTS);
    await this.count.store((await this.count.load()) - 1);
    await wakeupOne(this.hasRoom);
    return item;
  }

  /** The caller is in the sleep queue before `guard` is free, so no wakeup can miss it. */
  private async sleepOn(channel: Word): Promise<void> {
    await sleep(channel, PPIPE, this.guard);
    await this.guard.acquire();
  }
}
