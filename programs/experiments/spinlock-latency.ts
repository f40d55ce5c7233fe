/** Times each kernel lock with nobody contending for it (Chen, Table 5.1). */
import { program, variable } from '../../guest/index.js';
import { QueueLock, ReadWriteLock, Spinlock, type Lock } from '../../kernel/index.js';
import { cyclesOf, report } from './measure.js';

const spinlock = variable('spinlock', Spinlock);
const queueLock = variable('queueLock', QueueLock);
const readWriteLock = variable('readWriteLock', ReadWriteLock);

async function emptyProcedure(): Promise<void> {}

function cyclesToLock(lock: Lock): Promise<number> {
  return cyclesOf(async () => {
    await lock.acquire();
    await lock.release();
  });
}

export default program({
  cpus: 1,
  async main(cpu) {
    if (cpu !== 0) return;
    await report('call', await cyclesOf(async () => await emptyProcedure()));
    await report('spinlock', await cyclesToLock(spinlock));
    await report('queue lock', await cyclesToLock(queueLock));
    const reading = await cyclesOf(async () => {
      await readWriteLock.acquireShared();
      await readWriteLock.releaseShared();
    });
    await report('read lock', reading);
    await report('write lock', await cyclesToLock(readWriteLock));
  },
});
