/**
 * Threads on Composite nest two locks in opposite orders, and the priority ceiling protocol keeps
 * them from deadlock.
 *
 * On each CPU a low thread takes the left lock, and a high one then wants the right and the left.
 * With `--param broken=1` the locks only inherit, and the scheduler finds the cycle.
 */
import { assert, cpuCount, param, print, reportDeadlock, word } from '../../guest/index.js';
import { ceilingLock, CeilingLocks, chosenPolicy, compositeProgram } from './system.js';
import { interfaceOf, isRefusal, joinAll, pessimisticLock, PessimisticLocks } from './system.js';
import { Scheduler, spawn, withLock, type Lock, type Self } from './system.js';

const [LOW, HIGH] = [1, 2];
const rounds = param('rounds', 2);
const broken = param('broken', false);

const scheduler = interfaceOf(new Scheduler(chosenPolicy()));
const ceilings = interfaceOf(new CeilingLocks(scheduler));
const inheritanceOnly = interfaceOf(new PessimisticLocks(scheduler));

const transfers = word('transfers');

function createLock(self: Self): Promise<Lock> {
  return broken ? pessimisticLock(self, inheritanceOnly) : ceilingLock(self, ceilings, HIGH);
}

/** The caller holds the other lock. */
async function transfer(self: Self, inner: Lock): Promise<void> {
  try {
    await withLock(self, inner, async () => transfers.store((await transfers.load()) + 1));
  } catch (error) {
    if (!isRefusal(error, 'deadlock')) throw error;
    reportDeadlock('two threads each hold the lock that the other wants');
  }
}

async function lowThread(self: Self, cpu: number, left: Lock, right: Lock): Promise<void> {
  for (let round = 0; round < rounds; round++) {
    const high = await withLock(self, left, async () => {
      const id = await spawn(self, scheduler, { priority: HIGH, cpu }, (me) =>
        withLock(me, right, () => transfer(me, left)),
      );
      await transfer(self, right);
      return id;
    });
    await scheduler.join(self, high);
  }
}

export default compositeProgram({
  cpus: 1,
  scheduler,
  uses: [ceilings, inheritanceOnly],
  async main(self) {
    const [left, right] = [await createLock(self), await createLock(self)];
    const threads: number[] = [];
    for (let cpu = 0; cpu < cpuCount(); cpu++) {
      const options = { priority: LOW, cpu };
      threads.push(await spawn(self, scheduler, options, (me) => lowThread(me, cpu, left, right)));
    }
    await joinAll(self, scheduler, threads);

    const done = await transfers.load();
    assert(done === 2 * rounds * cpuCount(), 'a transfer was lost');
    await print(`${done} transfers under two locks, taken in both orders`);
  },
});
