/** The read-write locks, spinlocks and barriers of `pthread.h`, and `pthread_once`. */
import { assert, noteLock, u32 } from '../../guest/index.js';
import { machine } from '../../guest/machine.js';
import { ReadWriteMutex, WRITER } from '../../threads/mutex.js';
import { addWhen, giveBack } from '../../threads/steps.js';
import { loadInt, storeInt } from '../common.js';
import { EBUSY, EINVAL } from '../errors.js';
import { functionAt } from '../support/registry.js';
import { tryUntil } from './timed.js';

const SERIAL_THREAD = -1;
/** A barrier is a count of passages, as that of `smplab/threads` is, and then its number of parties. */
const PARTIES = 4;
const ONCE = { fresh: 0, running: 1, done: 2 };

async function initialise(lock: number): Promise<number> {
  await storeInt(lock, 0);
  return 0;
}

/** The store races with any use that does not come before it. */
async function destroy(lock: number): Promise<number> {
  assert((await loadInt(lock)) === 0, 'a lock is destroyed while it is held');
  return initialise(lock);
}

export { initialise as pthread_rwlock_init, destroy as pthread_rwlock_destroy };
export { initialise as pthread_spin_init, destroy as pthread_spin_destroy };

export async function pthread_rwlock_rdlock(lock: number): Promise<number> {
  await ReadWriteMutex.at(lock).acquireShared();
  return 0;
}

export async function pthread_rwlock_wrlock(lock: number): Promise<number> {
  await ReadWriteMutex.at(lock).acquire();
  return 0;
}

export async function pthread_rwlock_tryrdlock(lock: number): Promise<number> {
  return (await ReadWriteMutex.at(lock).tryAcquireShared()) ? 0 : EBUSY;
}

export async function pthread_rwlock_trywrlock(lock: number): Promise<number> {
  return (await ReadWriteMutex.at(lock).tryAcquire()) ? 0 : EBUSY;
}

export function pthread_rwlock_timedrdlock(lock: number, time: number): Promise<number> {
  return tryUntil(time, () => ReadWriteMutex.at(lock).tryAcquireShared());
}

export function pthread_rwlock_timedwrlock(lock: number, time: number): Promise<number> {
  return tryUntil(time, () => ReadWriteMutex.at(lock).tryAcquire());
}

export async function pthread_rwlock_unlock(address: number): Promise<number> {
  const lock = ReadWriteMutex.at(address);
  if ((await lock.holders.load()) >= WRITER) await lock.release();
  else await lock.releaseShared();
  return 0;
}

export async function pthread_spin_lock(address: number): Promise<number> {
  const lock = u32.at(address);
  noteLock(lock, 'wait');
  await addWhen(lock, 0, 0, 1);
  noteLock(lock, 'acquire');
  return 0;
}

export async function pthread_spin_trylock(address: number): Promise<number> {
  const lock = u32.at(address);
  if (!(await lock.compareAndSwap(0, 1, 'acquire', 'relaxed'))) return EBUSY;
  noteLock(lock, 'try-acquire');
  return 0;
}

/** A mere store, as it is on real machines, so later loads can pass it. */
export async function pthread_spin_unlock(address: number): Promise<number> {
  const lock = u32.at(address);
  noteLock(lock, 'release');
  await lock.store(0, 'release');
  return 0;
}

export async function pthread_barrier_init(
  barrier: number,
  _attributes: number,
  parties: number,
): Promise<number> {
  if ((parties | 0) <= 0) return EINVAL;
  // A local variable may have been left so by an earlier call.
  const isInUse = barrier < machine.freeMemoryStart() && (await loadInt(barrier + PARTIES)) !== 0;
  assert(!isInUse, 'a barrier is initialised again, and has not been destroyed');
  await storeInt(barrier, 0);
  await storeInt(barrier + PARTIES, parties);
  return 0;
}

async function partiesOf(barrier: number): Promise<number> {
  const parties = await loadInt(barrier + PARTIES);
  assert(parties > 0, 'a barrier is used that has been destroyed, or was never initialised');
  return parties;
}

export async function pthread_barrier_wait(barrier: number): Promise<number> {
  const parties = await partiesOf(barrier);
  const passages = u32.at(barrier);
  const all = 2 * parties;
  await addWhen(passages, 0, parties - 1, 1);
  const place = await addWhen(passages, parties, all - 1, 1);
  if (place === all - 1) await giveBack(passages, all, all, -all);
  return place === parties ? SERIAL_THREAD : 0;
}

/** A thread that has left may destroy it, while the others are still on their way out. */
export async function pthread_barrier_destroy(barrier: number): Promise<number> {
  const parties = await partiesOf(barrier);
  const waiting = await addWhen(u32.at(barrier), 0, parties - 1, 0);
  assert(waiting === 0, 'a barrier is destroyed while a thread waits at it');
  await storeInt(barrier + PARTIES, 0);
  return 0;
}

/** Once the function has run, a call is only an acquire load. */
export async function pthread_once(control: number, start: number): Promise<number> {
  const state = u32.at(control);
  if ((await state.load('acquire')) === ONCE.done) return 0;
  if (await state.compareAndSwap(ONCE.fresh, ONCE.running, 'relaxed')) {
    await functionAt(start)();
    await state.store(ONCE.done, 'release');
  } else await state.waitUntil((value) => value === ONCE.done, 'acquire');
  return 0;
}
