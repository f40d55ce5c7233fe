/** The locks of `pthread.h` and `semaphore.h`. Each is one of `smplab/threads`, at the same address. */
import { Condition, Mutex } from '../threads/index.js';
import { ERRORS } from './common.js';
import { storePlain } from './support/memory.js';

export async function pthread_mutex_init(mutex: number): Promise<number> {
  await storePlain(mutex, 4, 0);
  return 0;
}

export function pthread_mutex_destroy(): number {
  return 0;
}

export async function pthread_mutex_lock(mutex: number): Promise<number> {
  await Mutex.at(mutex).acquire();
  return 0;
}

export async function pthread_mutex_trylock(mutex: number): Promise<number> {
  return (await Mutex.at(mutex).tryAcquire()) ? 0 : ERRORS.EBUSY;
}

export async function pthread_mutex_unlock(mutex: number): Promise<number> {
  await Mutex.at(mutex).release();
  return 0;
}

export function pthread_cond_init(): number {
  return 0;
}

export function pthread_cond_destroy(): number {
  return 0;
}

export async function pthread_cond_wait(condition: number, mutex: number): Promise<number> {
  await Condition.at(condition).wait(Mutex.at(mutex));
  return 0;
}

export async function pthread_cond_signal(condition: number): Promise<number> {
  await Condition.at(condition).signal();
  return 0;
}

export async function pthread_cond_broadcast(condition: number): Promise<number> {
  await Condition.at(condition).broadcast();
  return 0;
}
