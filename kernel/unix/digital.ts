/** The interface of Digital UNIX (Vahalia, Section 7.11.2), under the names that it had from Mach. */
import { assert, struct, u32, type Located } from '../../guest/index.js';
import { add } from './cpu.js';
import { PCATCH, PSLEP } from './priorities.js';
import { BlockingReadWriteLock } from './read-write-lock.js';
import type { SimpleLock } from './simple-lock.js';
import { assertWait } from './sleep.js';

export { threadBlock as thread_block } from './sleep.js';
export { wakeup as thread_wakeup, wakeupOne as thread_wakeup_one } from './sleep.js';

export function assert_wait(event: Located, interruptible: boolean): Promise<void> {
  return assertWait(event, interruptible ? PSLEP | PCATCH : PSLEP);
}

// Simple locks.

export function simple_lock(lock: SimpleLock): Promise<void> {
  return lock.acquire();
}

export function simple_lock_try(lock: SimpleLock): Promise<boolean> {
  return lock.tryAcquire();
}

export function simple_unlock(lock: SimpleLock): Promise<void> {
  return lock.release();
}

// Complex locks.

/** A read-write lock with two options. It starts with sleep on and recursion off. */
export class ComplexLock extends struct({
  rw: BlockingReadWriteLock,
  // The writer's own.
  recursive: u32,
  depth: u32,
}) {}

/** With sleep off, contenders spin. Turn it off only when no other thread holds or awaits it. */
export function lock_sleepable({ rw }: ComplexLock, canSleep: boolean): Promise<void> {
  return rw.options.spins.store(canSleep ? 0 : 1);
}

export async function lock_set_recursive(lock: ComplexLock): Promise<void> {
  assert(await lock.rw.isWriter(), 'only the writer may make a lock recursive');
  await lock.recursive.store(1);
}

export async function lock_clear_recursive(lock: ComplexLock): Promise<void> {
  assert(await isRecursing(lock), 'only the thread that made a lock recursive may undo that');
  assert(!(await lock.depth.load()), 'a lock is still held recursively');
  await lock.recursive.store(0);
}

export async function lock_read(lock: ComplexLock): Promise<void> {
  if (!(await reenter(lock))) await lock.rw.acquireShared();
}

export async function lock_write(lock: ComplexLock): Promise<void> {
  if (!(await reenter(lock))) await lock.rw.acquire();
}

export async function lock_try_read(lock: ComplexLock): Promise<boolean> {
  return (await reenter(lock)) || lock.rw.tryAcquireShared();
}

export async function lock_try_write(lock: ComplexLock): Promise<boolean> {
  return (await reenter(lock)) || lock.rw.tryAcquire();
}

/** True on success. On failure the shared hold is gone. */
export async function lock_read_to_write(lock: ComplexLock): Promise<boolean> {
  return (await isRecursing(lock)) || lock.rw.upgrade();
}

/** True on success. On failure the shared hold remains. */
export async function lock_try_read_to_write(lock: ComplexLock): Promise<boolean> {
  return (await isRecursing(lock)) || lock.rw.tryUpgrade();
}

/** A recursive holder stays the writer, since its outermost hold is for writing. */
export async function lock_write_to_read(lock: ComplexLock): Promise<void> {
  if (!(await isRecursing(lock))) await lock.rw.downgrade();
}

export async function lock_done(lock: ComplexLock): Promise<void> {
  if (await isRecursing(lock)) {
    assert(await lock.depth.load(), 'call lock_clear_recursive before the last lock_done');
    await add(lock.depth, -1);
  } else {
    await ((await lock.rw.isWriter()) ? lock.rw.release() : lock.rw.releaseShared());
  }
}

async function isRecursing(lock: ComplexLock): Promise<boolean> {
  return (await lock.rw.isWriter()) && (await lock.recursive.load()) !== 0;
}

async function reenter(lock: ComplexLock): Promise<boolean> {
  if (!(await isRecursing(lock))) return false;
  await add(lock.depth, 1);
  return true;
}
