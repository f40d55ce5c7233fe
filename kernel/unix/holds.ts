import { array, assert, pointer, struct, u32 } from '../../guest/index.js';
import { MAX_HOLDS } from './limits.js';

/** The part of a read-write lock that its holders point to. */
export class LockOptions extends struct({ spins: u32 }) {}

/** The read-write locks that a thread holds. A lock itself only counts its readers. */
export class Holds extends struct({
  count: u32,
  locks: array(
    pointer(() => LockOptions),
    MAX_HOLDS,
  ),
}) {
  async add(lock: LockOptions): Promise<void> {
    const count = await this.count.load();
    assert(count < MAX_HOLDS, `a thread can hold only ${MAX_HOLDS} read-write locks at once`);
    await this.locks.at(count).store(lock);
    await this.count.store(count + 1);
  }

  async remove(lock: LockOptions): Promise<void> {
    const locks = await this.toArray();
    const index = locks.findIndex(({ address }) => address === lock.address);
    await this.locks.at(index).store(locks.at(-1));
    await this.count.store(locks.length - 1);
  }

  async has(lock: LockOptions): Promise<boolean> {
    return (await this.toArray()).some(({ address }) => address === lock.address);
  }

  async toArray(): Promise<LockOptions[]> {
    const count = await this.count.load();
    const locks: LockOptions[] = [];
    while (locks.length < count) locks.push((await this.locks.at(locks.length).load())!);
    return locks;
  }
}
