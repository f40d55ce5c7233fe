/** The threads of `pthread.h`. */
import { array, cpuCount, cpuId, ownLine, u32, variable } from '../../guest/index.js';
import { loadByte, loadPointer, storePointer } from '../common.js';
import { EINVAL } from '../errors.js';
import { caveat } from '../support/faults.js';
import type { Integer } from '../support/numbers.js';
import { ThreadExit } from '../support/program.js';
import { functionAt, program, uses } from '../support/registry.js';
import { detachThread, joinThread, spawnThread } from './lives.js';

export { createKey as pthread_key_create, deleteKey as pthread_key_delete } from './keys.js';
export { getValue as pthread_getspecific, setValue as pthread_setspecific } from './keys.js';
export { detachThread as pthread_detach, ownThread as pthread_self } from './lives.js';

/** For each CPU, its thread's innermost `struct __cleanup`: a function, its argument, and the next. */
const cleanups = variable('[threads].cleanups', array(ownLine(u32), cpuCount()));

export async function pthread_create(
  result: number,
  attributes: number,
  start: number,
  argument: Integer,
): Promise<number> {
  const mayDetach = attributes !== 0 && uses('pthread_attr_setdetachstate');
  const isDetached = mayDetach && (await loadByte(attributes, 0)) !== 0;
  // POSIX does not promise that the number is stored first, but glibc does so, and programs rely on it.
  const thread = await spawnThread(start, argument, (number) => storePointer(result, number));
  if (isDetached) await detachThread(thread);
  return 0;
}

export async function pthread_join(thread: number, result: number): Promise<number> {
  const returned = await joinThread(thread);
  if (returned === undefined) {
    caveat('The program joins a detached thread, which POSIX does not define. It got EINVAL.');
    return EINVAL;
  }
  if (result !== 0) await storePointer(result, returned);
  return 0;
}

export async function pthread_exit(result: Integer): Promise<never> {
  while (uses('__cleanup_push') && (await cleanups.at(cpuId()).load()) !== 0) {
    const cleanup = await cleanups.at(cpuId()).load();
    await __cleanup_pop(cleanup);
    const handler = Number(await loadPointer(cleanup));
    await functionAt(handler)(await loadPointer(cleanup + program().pointerBytes));
  }
  throw new ThreadExit(result);
}

export async function __cleanup_push(cleanup: number): Promise<void> {
  await storePointer(cleanup + 2 * program().pointerBytes, await cleanups.at(cpuId()).load());
  await cleanups.at(cpuId()).store(cleanup);
}

export async function __cleanup_pop(cleanup: number): Promise<void> {
  await cleanups.at(cpuId()).store(Number(await loadPointer(cleanup + 2 * program().pointerBytes)));
}

export function pthread_equal(one: number, other: number): number {
  return Number(one === other);
}
