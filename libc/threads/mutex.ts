/** The mutexes and conditions of `pthread.h`. Each begins with one of `smplab/threads`. */
import { assert, cpuId, u32, type Word } from '../../guest/index.js';
import { Condition, Mutex } from '../../threads/index.js';
import { moveSleepers } from '../../threads/waiting.js';
import { msUntil, reach, readDeadline } from '../clock.js';
import { loadByte, loadInt, storeInt } from '../common.js';
import { EBUSY, EDEADLK, EINVAL, EPERM, ETIMEDOUT } from '../errors.js';
import { program, usesAny } from '../support/registry.js';
import { tryUntil } from './timed.js';

/** The types, by glibc's numbers. Any other behaves as the default does. */
const RECURSIVE = 1;
const ERROR_CHECKING = 2;
/** As an owner it is no thread, so whoever locks such a mutex waits for ever. */
const DESTROYED = 0xffff_ffff;

/** It lies where glibc's static initialisers put it. */
function kindAt(mutex: number): number {
  return mutex + 8 + program().pointerBytes;
}

/** How many more times than once its owner has locked it. Only the owner uses this. */
function depthWord(mutex: number): Word {
  return u32.at(mutex + 4);
}

/** The load costs a search states, so a program that can have no other type is spared it. */
async function kindOf(mutex: number): Promise<number> {
  const mayDiffer = program().hasTypedMutexes || usesAny('pthread_mutexattr_settype', 'mtx_init');
  return mayDiffer ? loadInt(kindAt(mutex)) : 0;
}

function knowsOwner(kind: number): boolean {
  return kind === RECURSIVE || kind === ERROR_CHECKING;
}

async function isOwn(mutex: number): Promise<boolean> {
  return (await Mutex.at(mutex).owner.load()) === cpuId() + 1;
}

/** The result of locking a mutex that the thread holds, if it is one that notices. */
async function lockAgain(mutex: number, refusal: number): Promise<number | undefined> {
  const kind = await kindOf(mutex);
  if (!knowsOwner(kind) || !(await isOwn(mutex))) return undefined;
  if (kind === ERROR_CHECKING) return refusal;
  await depthWord(mutex).store((await depthWord(mutex).load()) + 1);
  return 0;
}

async function initialise(mutex: number, kind: number): Promise<number> {
  await storeInt(mutex, 0);
  await storeInt(depthWord(mutex).address, 0);
  await storeInt(kindAt(mutex), kind);
  return 0;
}

export async function pthread_mutex_init(mutex: number, attributes: number): Promise<number> {
  return initialise(mutex, attributes === 0 ? 0 : await loadByte(attributes, 0));
}

/** For C11's `threads.h`, whose flag for a recursive one is the same. */
export function mtx_init(mutex: number, flags: number): Promise<number> {
  return initialise(mutex, flags & RECURSIVE);
}

export async function pthread_mutex_destroy(mutex: number): Promise<number> {
  const owner = await loadInt(mutex);
  assert(owner !== DESTROYED, 'a mutex is destroyed twice');
  assert(owner === 0, 'a mutex is destroyed while it is locked');
  await storeInt(mutex, DESTROYED);
  return 0;
}

export async function pthread_mutex_lock(mutex: number): Promise<number> {
  const again = await lockAgain(mutex, EDEADLK);
  if (again !== undefined) return again;
  await Mutex.at(mutex).acquire();
  return 0;
}

async function tryLock(address: number): Promise<boolean> {
  const mutex = Mutex.at(address);
  if (await mutex.tryAcquire()) return true;
  const isDestroyed =
    usesAny('pthread_mutex_destroy', 'mtx_destroy') && (await mutex.owner.load()) === DESTROYED;
  assert(!isDestroyed, 'a mutex is used after it has been destroyed');
  return false;
}

export async function pthread_mutex_trylock(mutex: number): Promise<number> {
  return (await lockAgain(mutex, EBUSY)) ?? ((await tryLock(mutex)) ? 0 : EBUSY);
}

export async function pthread_mutex_timedlock(mutex: number, time: number): Promise<number> {
  return (await lockAgain(mutex, EDEADLK)) ?? tryUntil(time, () => tryLock(mutex));
}

export function pthread_mutex_clocklock(
  mutex: number,
  _clock: number,
  time: number,
): Promise<number> {
  return pthread_mutex_timedlock(mutex, time);
}

export async function pthread_mutex_unlock(mutex: number): Promise<number> {
  if (knowsOwner(await kindOf(mutex))) {
    if (!(await isOwn(mutex))) return EPERM;
    const depth = await depthWord(mutex).load();
    if (depth > 0) {
      await depthWord(mutex).store(depth - 1);
      return 0;
    }
  }
  await Mutex.at(mutex).release();
  return 0;
}

export async function pthread_cond_init(condition: number): Promise<number> {
  await storeInt(condition, 0);
  return 0;
}

/** The store races with any use that does not come before it. */
export async function pthread_cond_destroy(condition: number): Promise<number> {
  const waiters = await moveSleepers(condition, Infinity, condition);
  assert(waiters === 0, 'a condition is destroyed while a thread waits on it');
  await storeInt(condition, DESTROYED);
  return 0;
}

async function waitFor(condition: number, mutex: number, ms: number): Promise<number> {
  if (knowsOwner(await kindOf(mutex))) {
    if (!(await isOwn(mutex))) return EPERM;
    const problem =
      'a condition is waited on with a mutex that is locked more than once, and would stay locked';
    assert((await depthWord(mutex).load()) === 0, problem);
  }
  return (await Condition.at(condition).waitFor(Mutex.at(mutex), ms)) ? 0 : ETIMEDOUT;
}

export function pthread_cond_wait(condition: number, mutex: number): Promise<number> {
  return waitFor(condition, mutex, Infinity);
}

export async function pthread_cond_timedwait(
  condition: number,
  mutex: number,
  time: number,
): Promise<number> {
  const deadline = await readDeadline(time);
  if (deadline === undefined) return EINVAL;
  const error = await waitFor(condition, mutex, await msUntil(deadline));
  if (error === ETIMEDOUT) await reach(deadline);
  return error;
}

export function pthread_cond_clockwait(
  condition: number,
  mutex: number,
  _clock: number,
  time: number,
): Promise<number> {
  return pthread_cond_timedwait(condition, mutex, time);
}

export async function pthread_cond_signal(condition: number): Promise<number> {
  await Condition.at(condition).signal();
  return 0;
}

export async function pthread_cond_broadcast(condition: number): Promise<number> {
  await Condition.at(condition).broadcast();
  return 0;
}
