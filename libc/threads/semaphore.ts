/** `semaphore.h`. A `sem_t` begins with a semaphore of `smplab/threads`. */
import { Semaphore } from '../../threads/index.js';
import { storeInt } from '../common.js';
import { EAGAIN, EINVAL, failWith, throughErrno } from '../errors.js';
import { tryUntil } from './timed.js';

export async function sem_init(semaphore: number, _shared: number, count: number): Promise<number> {
  if ((count | 0) < 0) return failWith(EINVAL);
  await storeInt(semaphore, count);
  return 0;
}

/** The store races with any use that does not come before it. */
export function sem_destroy(semaphore: number): Promise<number> {
  return sem_init(semaphore, 0, 0);
}

export async function sem_post(semaphore: number): Promise<number> {
  await Semaphore.at(semaphore).post();
  return 0;
}

export async function sem_wait(semaphore: number): Promise<number> {
  await Semaphore.at(semaphore).wait();
  return 0;
}

export async function sem_trywait(semaphore: number): Promise<number> {
  return (await Semaphore.at(semaphore).tryWait()) ? 0 : failWith(EAGAIN);
}

export async function sem_timedwait(semaphore: number, time: number): Promise<number> {
  return throughErrno(await tryUntil(time, () => Semaphore.at(semaphore).tryWait()));
}

export function sem_clockwait(semaphore: number, _clock: number, time: number): Promise<number> {
  return sem_timedwait(semaphore, time);
}

export async function sem_getvalue(semaphore: number, result: number): Promise<number> {
  await storeInt(result, await Semaphore.at(semaphore).count.load());
  return 0;
}
