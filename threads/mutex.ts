/** Locks that sleep. A thread has one CPU for life, so the CPU's number can stand for it. */
import { assert, cpuId, noteLock, struct, u32 } from '../guest/index.js';
import { ownSeat } from './seats.js';
import { addIf, addWhen, giveBack } from './steps.js';

/** Any of the threads that want it may get it next. One that takes it twice waits for itself. */
export class Mutex extends struct({ owner: u32 }) {
  async acquire(): Promise<void> {
    noteLock(this, 'wait', 'sleeping');
    await addWhen(this.owner, 0, 0, ownSeat() + 1);
    noteLock(this, 'acquire', 'sleeping');
  }

  /** A try that fails orders nothing. */
  async tryAcquire(): Promise<boolean> {
    if (!(await this.owner.compareAndSwap(0, ownSeat() + 1, 'acq-rel', 'relaxed'))) return false;
    noteLock(this, 'try-acquire', 'sleeping');
    return true;
  }

  async release(): Promise<void> {
    await releaseOwn(this, 'a mutex is released by a thread that does not hold it');
  }
}

export async function releaseOwn(mutex: Mutex, misuse: string): Promise<void> {
  const own = ownSeat() + 1;
  assert(await giveBack(mutex.owner, own, own, -own), misuse);
  noteLock(mutex, 'release', 'sleeping');
}

/** `holders` counts the readers. While a writer has the lock, it is this plus the writer's CPU. */
export const WRITER = 0x1000_0000;
const MOST_READERS = WRITER - 1;

/** Many readers or one writer. A steady stream of readers keeps a writer out. */
export class ReadWriteMutex extends struct({ holders: u32 }) {
  async acquireShared(): Promise<void> {
    noteLock(this, 'wait', 'sleeping');
    await addWhen(this.holders, 0, MOST_READERS - 1, 1);
    noteLock(this, 'acquire-shared', 'sleeping');
  }

  async tryAcquireShared(): Promise<boolean> {
    if (!(await addIf(this.holders, 0, MOST_READERS - 1, 1))) return false;
    noteLock(this, 'try-acquire-shared', 'sleeping');
    return true;
  }

  async releaseShared(): Promise<void> {
    const wasHeld = await giveBack(this.holders, 1, MOST_READERS, -1);
    assert(wasHeld, 'a lock is released that no reader holds');
    noteLock(this, 'release', 'sleeping');
  }

  async acquire(): Promise<void> {
    noteLock(this, 'wait', 'sleeping');
    await addWhen(this.holders, 0, 0, WRITER + cpuId());
    noteLock(this, 'acquire', 'sleeping');
  }

  async tryAcquire(): Promise<boolean> {
    const own = WRITER + cpuId();
    if (!(await this.holders.compareAndSwap(0, own, 'acq-rel', 'relaxed'))) return false;
    noteLock(this, 'try-acquire', 'sleeping');
    return true;
  }

  async release(): Promise<void> {
    const own = WRITER + cpuId();
    const wasOwn = await giveBack(this.holders, own, own, -own);
    assert(wasOwn, 'a lock is released by a thread that is not its writer');
    noteLock(this, 'release', 'sleeping');
  }
}
