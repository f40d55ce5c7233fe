/** `time.h` and `sys/time.h`, and the ways to sleep. Sleeping orders nothing. */
import { FIRST_SECOND, msUntil, now, NS_PER_SECOND, reach } from './clock.js';
import { readDeadline, readDuration, sleepFor } from './clock.js';
import { signedLong, storePointer } from './common.js';
import { EINVAL, throughErrno } from './errors.js';
import { program } from './support/registry.js';
import { sleep as sleepMs } from '../threads/index.js';

export { cycleCount as __smplab_cycles } from '../guest/index.js';

const NS_PER_US = 1000;
const TIMER_ABSTIME = 1;

/** A `struct timespec` and a `struct timeval` are each two `long`s. */
async function storePair(address: number, seconds: number, fraction: number): Promise<number> {
  await storePointer(address, seconds);
  await storePointer(address + program().pointerBytes, fraction);
  return 0;
}

async function storeNow(address: number, unit: number): Promise<number> {
  const time = await now();
  const seconds = FIRST_SECOND + Math.floor(time / NS_PER_SECOND);
  return storePair(address, seconds, Math.floor((time % NS_PER_SECOND) / unit));
}

export function clock_gettime(_clock: number, result: number): Promise<number> {
  return storeNow(result, 1);
}

export async function clock_getres(_clock: number, result: number): Promise<number> {
  return result === 0 ? 0 : storePair(result, 0, 1);
}

export function gettimeofday(result: number): Promise<number> {
  return storeNow(result, NS_PER_US);
}

export async function timespec_get(result: number, base: number): Promise<number> {
  await storeNow(result, 1);
  return base;
}

export async function time(result: number): Promise<number> {
  const seconds = FIRST_SECOND + Math.floor((await now()) / NS_PER_SECOND);
  if (result !== 0) await storePointer(result, seconds);
  return seconds;
}

export async function clock(): Promise<number> {
  return Math.floor((await now()) / NS_PER_US);
}

export function difftime(end: number, start: number): number {
  return signedLong(end) - signedLong(start);
}

export async function clock_nanosleep(
  _clock: number,
  flags: number,
  time: number,
): Promise<number> {
  const isDeadline = flags === TIMER_ABSTIME;
  const given = isDeadline ? await readDeadline(time) : await readDuration(time);
  if (given === undefined) return EINVAL;
  if (isDeadline) {
    await sleepMs(await msUntil(given));
    await reach(given);
  } else await sleepFor(given);
  return 0;
}

export async function nanosleep(duration: number): Promise<number> {
  return throughErrno(await clock_nanosleep(0, 0, duration));
}

export { nanosleep as thrd_sleep };

export async function usleep(microseconds: number): Promise<number> {
  await sleepFor(microseconds * NS_PER_US);
  return 0;
}

export async function sleep(seconds: number): Promise<number> {
  await sleepFor(seconds * NS_PER_SECOND);
  return 0;
}
