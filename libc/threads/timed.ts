import { machine } from '../../guest/machine.js';
import { msUntil, NS_PER_MS, reach, readDeadline, sleepFor } from '../clock.js';
import { EINVAL, ETIMEDOUT } from '../errors.js';

/**
 * Takes a lock by a deadline, and returns the error. The exhaustive search tries once: to wait and
 * then get the lock is no different from coming later.
 */
export async function tryUntil(time: number, attempt: () => Promise<boolean>): Promise<number> {
  while (!(await attempt())) {
    const deadline = await readDeadline(time);
    if (deadline === undefined) return EINVAL;
    const ms = await msUntil(deadline);
    if (ms === 0) {
      await reach(deadline);
      return ETIMEDOUT;
    }
    await sleepFor(Math.min(ms, machine.tickMs()) * NS_PER_MS);
  }
  return 0;
}
