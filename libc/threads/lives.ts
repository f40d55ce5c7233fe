/** Starting and joining, for every header that has threads. A thread is the number of one of `smplab/threads`. */
import { array, cpuCount, cpuId, ownLine, u32, variable } from '../../guest/index.js';
import { startThread, Thread } from '../../threads/thread.js';
import type { Integer } from '../support/numbers.js';
import { runThread } from '../support/program.js';
import { entryAt, usesAny } from '../support/registry.js';

/** No other thread has this number, since only `main` runs on CPU 0. */
export const MAIN_THREAD = 0x1_0000;

/** For each CPU, the number of its thread, if the program ever asks. */
const selves = variable('[threads].selves', array(ownLine(u32), cpuCount()));

export async function spawnThread(
  start: number,
  argument: Integer,
  announce?: (thread: number) => Promise<void>,
): Promise<number> {
  const entry = entryAt(start);
  const body = async (self?: number): Promise<Integer | undefined> => {
    if (self !== undefined) await selves.at(cpuId()).store(self);
    return runThread(entry, argument);
  };
  const knowsItself = usesAny('pthread_self', 'thrd_current', '__VERIFIER_tid');
  const thread = await startThread({ body, name: entry.name, knowsItself }, announce);
  return thread.number;
}

export async function ownThread(): Promise<number> {
  return cpuId() === 0 ? MAIN_THREAD : selves.at(cpuId()).load();
}

/** Returns its result, or nothing if it is detached. */
export async function joinThread(number: number): Promise<Integer | undefined> {
  if (number === MAIN_THREAD) throw new Error('joining the main thread is not supported');
  const thread = await Thread.numbered(number);
  if (Thread.isDetached(thread)) return undefined;
  return ((await thread.join()) as Integer | undefined) ?? 0;
}

export async function detachThread(number: number): Promise<number> {
  if (number !== MAIN_THREAD) await Thread.detach(await Thread.numbered(number));
  return 0;
}
