/** What happens when `main` returns, or the program calls `exit`. */
import { words } from '../../guest/index.js';
import { machine } from '../../guest/machine.js';
import { anyIsRunning } from '../../threads/seats.js';
import { caveat } from './faults.js';
import { functionAt, uses, usesAny } from './registry.js';

/** With these a thread can wait for work, or between rounds of it, and never be meant to end. */
const WAITS_FOR_WORK = [
  ...['pthread_cond_wait', 'pthread_cond_timedwait', 'pthread_cond_clockwait', 'cnd_wait'],
  ...['cnd_timedwait', 'sem_wait', 'sem_timedwait', 'sem_clockwait', 'syscall'],
  ...['sleep', 'usleep', 'nanosleep', 'clock_nanosleep', 'thrd_sleep'],
];

const handlers = words('[threads].exitHandlers', 32);

export async function addExitHandler(handler: number): Promise<boolean> {
  for (let count = 0; count < handlers.length; count++) {
    if (await handlers.at(count).compareAndSwap(0, handler, 'relaxed')) return true;
  }
  return false;
}

/** The last to be added is the first to run, and may add more. */
export async function runExitHandlers(): Promise<void> {
  if (!uses('atexit')) return;
  for (;;) {
    let count = 0;
    while (count < handlers.length && (await handlers.at(count).load()) !== 0) count++;
    if (count === 0) return;
    const handler = await handlers.at(count - 1).swap(0, 'relaxed');
    if (handler !== 0) await functionAt(handler)();
  }
}

/**
 * In C this ends the process, so a thread that still waits for work is in no deadlock. The search
 * puts the end off in every way, and sees all that such threads could do before it. A program that
 * has no way to wait for work has no such threads, and its own must all end, or it is a failure.
 */
export async function returnFromMain(): Promise<void> {
  await runExitHandlers();
  if (!usesAny(...WAITS_FOR_WORK) || !(await anyIsRunning())) return;
  caveat(
    'main can return while other threads are running. That ends them, so one that would have waited for ever is no failure. To look for that, join them, or end main with pthread_exit().',
  );
  await machine.powerOff('exit');
}
