/** The interface of SVR4.2/MP (Vahalia, Section 7.11.1). Its locks need no allocation here. */
import { array, assert, cpuCount, cpuId, struct, u8 } from '../../guest/index.js';
import { ReadWriteLock } from '../sync/index.js';
import type { BlockingLock } from './blocking-lock.js';
import type { Condition } from './condition.js';
import { add, thisCpu } from './cpu.js';
import { IPL_BASE, splraise, splx } from './ipl.js';
import { PCATCH } from './priorities.js';
import { reportSelfDeadlock, type SimpleLock } from './simple-lock.js';

/** What a try returns, in place of the old ipl, when it fails. */
export const INVPL = -1;

async function raiseAndTry(ipl: number, attempt: () => Promise<boolean>): Promise<number> {
  const old = await splraise(ipl);
  if (await attempt()) return old;
  await splx(old);
  return INVPL;
}

// Basic locks.

export async function LOCK(lock: SimpleLock, ipl: number): Promise<number> {
  const old = await splraise(ipl);
  await lock.acquire();
  return old;
}

export function TRYLOCK(lock: SimpleLock, ipl: number): Promise<number> {
  return raiseAndTry(ipl, () => lock.tryAcquire());
}

export async function UNLOCK(lock: SimpleLock, oldIpl: number): Promise<void> {
  await lock.release();
  await splx(oldIpl);
}

// Read-write locks.

const UNLOCKED = 0;
const READING = 1;
const WRITING = 2;

/** It spins, so its holders are CPUs. `RW_UNLOCK` has to know how each one holds it. */
export class RwLock extends struct({ spin: ReadWriteLock, modes: array(u8, cpuCount()) }) {
  async acquire(mode: number): Promise<void> {
    if (await this.modes.at(cpuId()).load()) await reportSelfDeadlock();
    await (mode === READING ? this.spin.acquireShared() : this.spin.acquire());
    await this.setMode(mode);
  }

  async tryAcquire(mode: number): Promise<boolean> {
    if (await this.modes.at(cpuId()).load()) return false;
    const got = await (mode === READING ? this.spin.tryAcquireShared() : this.spin.tryAcquire());
    if (got) await this.setMode(mode);
    return got;
  }

  async release(): Promise<void> {
    const mode = await this.modes.at(cpuId()).load();
    assert(mode !== UNLOCKED, 'a spin lock is released by a CPU that does not hold it');
    await this.setMode(UNLOCKED);
    await (mode === READING ? this.spin.releaseShared() : this.spin.release());
  }

  private async setMode(mode: number): Promise<void> {
    await this.modes.at(cpuId()).store(mode);
    await add(thisCpu().spinLocksHeld, mode === UNLOCKED ? -1 : 1);
  }
}

export async function RW_RDLOCK(lock: RwLock, ipl: number): Promise<number> {
  const old = await splraise(ipl);
  await lock.acquire(READING);
  return old;
}

export async function RW_WRLOCK(lock: RwLock, ipl: number): Promise<number> {
  const old = await splraise(ipl);
  await lock.acquire(WRITING);
  return old;
}

export function RW_TRYRDLOCK(lock: RwLock, ipl: number): Promise<number> {
  return raiseAndTry(ipl, () => lock.tryAcquire(READING));
}

export function RW_TRYWRLOCK(lock: RwLock, ipl: number): Promise<number> {
  return raiseAndTry(ipl, () => lock.tryAcquire(WRITING));
}

export async function RW_UNLOCK(lock: RwLock, oldIpl: number): Promise<void> {
  await lock.release();
  await splx(oldIpl);
}

// Sleep locks.

export async function SLEEP_LOCK(lock: BlockingLock, priority: number): Promise<void> {
  await lock.acquireAt(priority & ~PCATCH);
}

export function SLEEP_LOCK_SIG(lock: BlockingLock, priority: number): Promise<boolean> {
  return lock.acquireAt(priority | PCATCH);
}

export function SLEEP_TRYLOCK(lock: BlockingLock): Promise<boolean> {
  return lock.tryAcquire();
}

export function SLEEP_UNLOCK(lock: BlockingLock): Promise<void> {
  return lock.release();
}

export async function SLEEP_LOCK_AVAIL(lock: BlockingLock): Promise<boolean> {
  return !(await lock.owner.load());
}

export function SLEEP_LOCKOWNED(lock: BlockingLock): Promise<boolean> {
  return lock.isMine();
}

// Synchronization variables. A wait returns without the lock, and at the base ipl.

export async function SV_WAIT(sv: Condition, priority: number, lock: SimpleLock): Promise<void> {
  await sv.waitAndUnlock(lock, priority & ~PCATCH);
  await splx(IPL_BASE);
}

export async function SV_WAIT_SIG(
  sv: Condition,
  priority: number,
  lock: SimpleLock,
): Promise<boolean> {
  const woken = await sv.waitAndUnlock(lock, priority | PCATCH);
  await splx(IPL_BASE);
  return woken;
}

export function SV_SIGNAL(sv: Condition): Promise<void> {
  return sv.signal();
}

export function SV_BROADCAST(sv: Condition): Promise<void> {
  return sv.broadcast();
}
