/**
 * Helping keeps a middle-priority thread from holding up a high one that waits for a low one's lock.
 *
 * With `broken=1` the waiter sleeps, and waits for all of the middle thread's `load`.
 */
import { print, variable } from '../../guest/index.js';
import { calls } from './blocking-lock.js';
import { KernelMutex, l4Program, pinVariables } from './l4.js';
import { tryToInvert } from './priority-inversion.js';

const mutex = variable('mutex', KernelMutex);

export default l4Program({
  cpus: 1,
  calls,
  async main() {
    await pinVariables();
    await mutex.create();
    await print(await tryToInvert(mutex));
  },
});
