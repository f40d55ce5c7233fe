// A permit is a long time coming. The thread that waits for it must not run meanwhile.
import { compute, variable } from 'smplab/guest';
import { spawn, threadProgram } from 'smplab/threads';
import { Semaphore } from '../semaphore.js';

const semaphore = variable('semaphore', Semaphore);

export default threadProgram({
  async main() {
    const taker = await spawn(() => semaphore.down(), { name: 'taker' });
    for (let step = 0; step < 100; step++) await compute(1000);
    await semaphore.up();
    await taker.join();
  },
});
