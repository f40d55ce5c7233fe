/** Times Composite's two locks in three layouts of domains (Parmer and Song, Figures 3 to 5). */
import { cycleCount, word } from '../../guest/index.js';
import { Component, compositeProgram, fixedPriority, interfaceOf } from '../composite/system.js';
import { merge, optimisticLock, OptimisticLocks, pessimisticLock } from '../composite/system.js';
import { PessimisticLocks, Scheduler, spawn, type Lock, type Self } from '../composite/system.js';
import { cyclesOf, report } from './measure.js';

/** Of these many accesses, none are contended, then one, and so on up to all. */
const ACCESSES = 4;
const INVOCATIONS = 10;

class Empty extends Component {
  readonly exports = ['nothing'] as const;
  readonly nothing: (self: Self) => Promise<void> = async () => {};
}

const scheduler = interfaceOf(new Scheduler(fixedPriority));
const pessimistic = interfaceOf(new PessimisticLocks(scheduler));
const optimistic = interfaceOf(new OptimisticLocks(scheduler));
const empty = interfaceOf(new Empty('empty'));

const lockWord = word('lockWord');
const finished = word('finished');

/** Whenever the timing thread blocks, this lesser one takes the lock and wakes it. */
async function getInTheWay(self: Self, lock: Lock, timer: number): Promise<void> {
  while (!(await finished.load())) {
    await lock.take(self);
    await scheduler.wakeup(self, timer);
    await lock.release(self);
  }
}

/** Figure 3 times a take and a release. */
async function cyclesUncontended(self: Self, lock: Lock): Promise<number> {
  const start = await cycleCount();
  await lock.take(self);
  await lock.release(self);
  return (await cycleCount()) - start;
}

/** Figure 4 times a take alone, which includes the holder's release and two switches. */
async function cyclesContended(self: Self, lock: Lock): Promise<number> {
  await scheduler.block(self, 0);
  const start = await cycleCount();
  await lock.take(self);
  const end = await cycleCount();
  await lock.release(self);
  return end - start;
}

async function timeLock(self: Self, name: string, lock: Lock): Promise<void> {
  await finished.store(0);
  const holder = await spawn(self, scheduler, { priority: 1 }, (me) =>
    getInTheWay(me, lock, self.thread),
  );
  await cyclesContended(self, lock); // To warm the cache.
  for (let contended = 0; contended <= ACCESSES; contended++) {
    let cycles = 0;
    for (let access = 0; access < ACCESSES; access++) {
      cycles += await (access < contended ? cyclesContended : cyclesUncontended)(self, lock);
    }
    await report(`${name} ${(100 * contended) / ACCESSES}%`, cycles / ACCESSES);
  }
  await finished.store(1);
  await scheduler.join(self, holder);
}

async function timeBothLocks(self: Self, layout: string): Promise<void> {
  await timeLock(self, `pessimistic ${layout}`, await pessimisticLock(self, pessimistic));
  await timeLock(self, `optimistic ${layout}`, await optimisticLock(self, optimistic, lockWord));
}

export default compositeProgram({
  cpus: 1,
  scheduler,
  uses: [pessimistic, optimistic, empty],
  async main(self) {
    await report('between domains', await cyclesOf(() => empty.nothing(self), INVOCATIONS));
    await merge(self, self, empty);
    await report('within a domain', await cyclesOf(() => empty.nothing(self), INVOCATIONS));

    await timeBothLocks(self, '(c)(l)(s)');
    await merge(self, scheduler, pessimistic, optimistic);
    await timeBothLocks(self, '(c)(ls)');
    await merge(self, scheduler, self);
    await timeBothLocks(self, '(cls)');
  },
});
