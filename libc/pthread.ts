/** The threads of `pthread.h`. A `pthread_t` is the number of a thread of `smplab/threads`. */
import { array, compute, cpuCount, cpuId, ownLine, u32, variable } from '../guest/index.js';
import { startThread, Thread } from '../threads/thread.js';
import { storePointer } from './common.js';
import type { Integer } from './support/numbers.js';
import { entryAt, runThread, ThreadExit } from './support/program.js';
import { uses } from './support/registry.js';

/** No other thread has this number, since only `main` runs on CPU 0. */
const MAIN_THREAD = 0x1_0000;

/** For each CPU, the number of its thread, if the program ever asks. */
const selves = variable('[threads].selves', array(ownLine(u32), cpuCount()));

export async function pthread_create(
  result: number,
  _attributes: number,
  start: number,
  argument: Integer,
): Promise<number> {
  const entry = entryAt(start);
  const body = async (self?: number): Promise<Integer | undefined> => {
    if (self !== undefined) await selves.at(cpuId()).store(self);
    return runThread(entry, argument);
  };
  const thread = await startThread({ body, name: entry.name, knowsItself: uses('pthread_self') });
  await storePointer(result, thread.number);
  return 0;
}

export async function pthread_join(number: number, result: number): Promise<number> {
  const thread = await Thread.numbered(number);
  const returned = (await thread.join()) as Integer | undefined;
  if (result !== 0) await storePointer(result, returned ?? 0);
  return 0;
}

export function pthread_exit(result: Integer): never {
  throw new ThreadExit(result);
}

export async function pthread_self(): Promise<number> {
  return cpuId() === 0 ? MAIN_THREAD : selves.at(cpuId()).load();
}

export function pthread_equal(one: number, other: number): number {
  return Number(one === other);
}

/** Each thread has a CPU of its own, so there is nobody to give way to. */
export async function sched_yield(): Promise<number> {
  await compute(0);
  return 0;
}
