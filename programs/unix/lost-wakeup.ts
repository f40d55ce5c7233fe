/**
 * One thread frees a resource just as another goes to sleep on it.
 *
 * `sleep` joins the queue before it lets go of the spin lock, so the wakeup finds the sleeper. With
 * `--param broken=1` the lock goes first, as is safe on a uniprocessor (Vahalia, Figure 7-6).
 */
import { compute, cpuCount, param, print, variable } from '../../guest/index.js';
import { holding } from '../../kernel/index.js';
import { join, PLOCK, ResourceLock, sleep, spawn } from '../../kernel/unix/index.js';
import { unixProgram, yieldCpu } from '../../kernel/unix/index.js';

const broken = param('broken', false);
/** The twin's run ends at its first lost wakeup, so it can afford many chances. */
const rounds = param('rounds', broken ? 100 : 6);

class UniprocessorLock extends ResourceLock {
  protected override async unlockAndSleep(): Promise<void> {
    await this.guard.release();
    for (let step = 0; step < 500; step++) await compute(1); // An interrupt would take longer.
    await sleep(this, PLOCK);
  }
}

const resource = variable('resource', broken ? UniprocessorLock : ResourceLock);

export default unixProgram({
  cpus: 2,
  async main() {
    for (let round = 0; round < rounds; round++) {
      await resource.acquire();
      const contender = await spawn(() => holding(resource, () => compute(100)));
      if (cpuCount() === 1) await yieldCpu();
      await resource.wanted.waitUntil((wanted) => wanted === 1);
      await resource.release();
      await join(contender);
    }
    await print(`The contender was woken ${rounds} times out of ${rounds}.`);
  },
});
