/**
 * The attributes of `pthread.h`. Each is kept, and can be read back. Only a thread's detach state and
 * a mutex's type change anything, and each of those is its object's first byte.
 */
import { loadInt, loadPointer, storeInt, storePointer } from '../common.js';
import { EINVAL } from '../errors.js';
import { fillMemory, loadPlain, storePlain } from '../support/memory.js';

/** No larger than glibc's, on either machine. */
const THREAD_BYTES = 32;
const OTHER_BYTES = 4;
const STACK_SIZE = 16;
const GUARD_SIZE = 24;
const PRIORITY = 4;
const LEAST_STACK_BYTES = 16_384;
const USUAL_STACK_BYTES = 8 * 1024 * 1024;

type Accessor = (attributes: number, value: number) => Promise<number>;

/** The setter and the getter of a byte that is from 0 to `most`. */
function byteAt(offset: number, most: number): [Accessor, Accessor] {
  return [
    async (attributes, value) => {
      if (value > most) return EINVAL;
      await storePlain(attributes + offset, 1, value, attributes);
      return 0;
    },
    async (attributes, result) => {
      await storeInt(result, (await loadPlain(attributes + offset, 1, attributes)) as number);
      return 0;
    },
  ];
}

/** The same for a `size_t`. */
function sizeAt(offset: number, least: number): [Accessor, Accessor] {
  return [
    async (attributes, bytes) => {
      if (bytes < least) return EINVAL;
      await storePointer(attributes + offset, bytes);
      return 0;
    },
    async (attributes, result) => {
      await storePointer(result, await loadPointer(attributes + offset));
      return 0;
    },
  ];
}

async function clear(attributes: number): Promise<number> {
  await fillMemory(attributes, 0, OTHER_BYTES);
  return 0;
}

function succeed(): number {
  return 0;
}

export async function pthread_attr_init(attributes: number): Promise<number> {
  await fillMemory(attributes, 0, THREAD_BYTES);
  return pthread_attr_setstacksize(attributes, USUAL_STACK_BYTES);
}

export async function pthread_attr_setschedparam(
  attributes: number,
  from: number,
): Promise<number> {
  await storeInt(attributes + PRIORITY, await loadInt(from));
  return 0;
}

export async function pthread_attr_getschedparam(attributes: number, to: number): Promise<number> {
  await storeInt(to, await loadInt(attributes + PRIORITY));
  return 0;
}

export const [pthread_attr_setdetachstate, pthread_attr_getdetachstate] = byteAt(0, 1);
export const [pthread_attr_setscope, pthread_attr_getscope] = byteAt(1, 1);
export const [pthread_attr_setschedpolicy, pthread_attr_getschedpolicy] = byteAt(2, 2);
export const [pthread_attr_setinheritsched, pthread_attr_getinheritsched] = byteAt(3, 1);
export const [pthread_attr_setstacksize, pthread_attr_getstacksize] = sizeAt(
  STACK_SIZE,
  LEAST_STACK_BYTES,
);
export const [pthread_attr_setguardsize, pthread_attr_getguardsize] = sizeAt(GUARD_SIZE, 0);

export const [pthread_mutexattr_settype, pthread_mutexattr_gettype] = byteAt(0, 3);
export const [pthread_mutexattr_setpshared, pthread_mutexattr_getpshared] = byteAt(1, 1);
export const [pthread_mutexattr_setprotocol, pthread_mutexattr_getprotocol] = byteAt(2, 2);
export const [pthread_mutexattr_setprioceiling, pthread_mutexattr_getprioceiling] = byteAt(3, 99);
export const [pthread_condattr_setclock, pthread_condattr_getclock] = byteAt(0, 1);
export const [pthread_condattr_setpshared, pthread_condattr_getpshared] = byteAt(1, 1);
export const [pthread_rwlockattr_setpshared, pthread_rwlockattr_getpshared] = byteAt(1, 1);
export const [pthread_barrierattr_setpshared, pthread_barrierattr_getpshared] = byteAt(1, 1);

export { clear as pthread_mutexattr_init, clear as pthread_condattr_init };
export { clear as pthread_rwlockattr_init, clear as pthread_barrierattr_init };
export { succeed as pthread_attr_destroy, succeed as pthread_mutexattr_destroy };
export { succeed as pthread_condattr_destroy, succeed as pthread_rwlockattr_destroy };
export { succeed as pthread_barrierattr_destroy };

// Every order of threads is tried, whatever their priorities and CPUs, and none can be cancelled.
export { succeed as pthread_setaffinity_np, succeed as pthread_attr_setaffinity_np };
export { succeed as sched_setaffinity, succeed as sched_setscheduler };
export { succeed as pthread_setschedparam, succeed as pthread_setconcurrency };
export { succeed as pthread_setname_np, succeed as pthread_testcancel };
export { succeed as pthread_setcancelstate, succeed as pthread_setcanceltype };
