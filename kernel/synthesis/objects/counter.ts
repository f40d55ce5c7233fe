import { struct, u32 } from '../../../guest/index.js';
import { latest } from './support.js';

/** The pattern of every object here: read, compute in private, and swap if nothing has changed. */
export class LockFreeCounter extends struct({ value: u32 }) {
  read(): Promise<number> {
    return latest(this.value);
  }

  /** Returns the old value. The count wraps at 2³². */
  async add(amount: number): Promise<number> {
    for (;;) {
      const old = await this.value.load();
      if (await this.value.compareAndSwap(old, old + amount)) return old;
    }
  }
}
