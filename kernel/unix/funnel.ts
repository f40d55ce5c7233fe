import { cpuId } from '../../guest/index.js';
import { holding } from '../sync/index.js';
import { assertMaySleep, currentThread } from './cpu.js';
import { MASTER_CPU, setRun } from './run-queue.js';
import { schedulerLock, swtch } from './scheduler.js';

/**
 * Runs code that was written for a uniprocessor on the master CPU (Vahalia, Section 7.10.5). There
 * the old rule holds: until it sleeps, no other funnelled code runs.
 */
export async function funnel<T>(body: () => Promise<T>): Promise<T> {
  await assertMaySleep();
  const self = await currentThread();
  const before = await self.funnelled.swap(1);
  if (cpuId() !== MASTER_CPU) {
    await holding(schedulerLock, async () => {
      await setRun(self);
      await swtch();
    });
  }
  try {
    return await body();
  } finally {
    await self.funnelled.store(before);
  }
}
