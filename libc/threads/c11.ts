/** C11's `threads.h`, as `pthread.h` under other names and with other results. */
import { storeInt } from '../common.js';
import { EBUSY, ETIMEDOUT } from '../errors.js';
import type { Integer } from '../support/numbers.js';
import { createKey } from './keys.js';
import { joinThread } from './lives.js';
import { pthread_cond_timedwait, pthread_cond_wait, pthread_mutex_lock } from './mutex.js';
import { pthread_mutex_timedlock, pthread_mutex_trylock, pthread_mutex_unlock } from './mutex.js';
import { pthread_create } from './pthread.js';

export { deleteKey as tss_delete, getValue as tss_get, setValue as tss_set } from './keys.js';
export { detachThread as thrd_detach, ownThread as thrd_current } from './lives.js';
export { pthread_once as call_once } from './locks.js';
export {
  pthread_cond_broadcast as cnd_broadcast,
  pthread_cond_signal as cnd_signal,
} from './mutex.js';
export { pthread_cond_destroy as cnd_destroy, pthread_cond_init as cnd_init } from './mutex.js';
export { pthread_mutex_destroy as mtx_destroy } from './mutex.js';
export { pthread_equal as thrd_equal, pthread_exit as thrd_exit } from './pthread.js';

/** By glibc's numbers. */
const RESULTS = new Map([
  [0, 0],
  [EBUSY, 1],
  [ETIMEDOUT, 4],
]);
const THRD_ERROR = 2;

function withResultOfC11(call: (...args: number[]) => Promise<number>): typeof call {
  return async (...args) => RESULTS.get(await call(...args)) ?? THRD_ERROR;
}

export const mtx_lock = withResultOfC11(pthread_mutex_lock);
export const mtx_trylock = withResultOfC11(pthread_mutex_trylock);
export const mtx_timedlock = withResultOfC11(pthread_mutex_timedlock);
export const mtx_unlock = withResultOfC11(pthread_mutex_unlock);
export const cnd_wait = withResultOfC11(pthread_cond_wait);
export const cnd_timedwait = withResultOfC11(pthread_cond_timedwait);
export const tss_create = withResultOfC11(createKey);

export function thrd_create(result: number, start: number, argument: Integer): Promise<number> {
  return pthread_create(result, 0, start, argument);
}

export async function thrd_join(thread: number, result: number): Promise<number> {
  const returned = await joinThread(thread);
  if (returned === undefined) return THRD_ERROR;
  if (result !== 0) await storeInt(result, Number(returned));
  return 0;
}
