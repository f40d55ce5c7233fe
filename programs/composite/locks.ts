/**
 * Composite's pessimistic and optimistic locks guard a counter while protection domains merge and
 * split.
 */
import { assert, compute, cpuCount, param, print, word } from '../../guest/index.js';
import { chosenPolicy, compositeProgram, interfaceOf, joinAll, merge } from './system.js';
import { optimisticLock, OptimisticLocks, pessimisticLock, PessimisticLocks } from './system.js';
import { restartableSequence, Scheduler, spawn, split, withLock } from './system.js';
import type { Lock, Self } from './system.js';

const threads = param('threads', 3);
const rounds = param('rounds', 3);

const scheduler = interfaceOf(new Scheduler(chosenPolicy()));
const pessimistic = interfaceOf(new PessimisticLocks(scheduler));
const optimistic = interfaceOf(new OptimisticLocks(scheduler));

const counter = word('counter');
const atomicWord = word('atomicWord');
const sequenceWord = word('sequenceWord');

/** The first also moves the boundaries between components, with the lock held and others waiting. */
async function count(self: Self, lock: Lock, isFirst: boolean): Promise<void> {
  for (let round = 0; round < rounds; round++) {
    await withLock(self, lock, async () => {
      const before = await counter.load();
      await (isFirst ? moveBoundaries(self, round) : compute(100));
      await counter.store(before + 1);
    });
  }
}

/** The paper's three configurations in turn: (c)(ls), (cls), and back to (c)(l)(s). */
function moveBoundaries(self: Self, round: number): Promise<void> {
  if (round % 3 === 0) return merge(self, scheduler, pessimistic, optimistic);
  if (round % 3 === 1) return merge(self, scheduler, self);
  return split(self, self, pessimistic, optimistic);
}

async function contend(self: Self, name: string, lock: Lock, cpus: number): Promise<void> {
  await counter.store(0);
  const workers: number[] = [];
  // Each is started with the lock held, and so finds it contended even on one CPU.
  await withLock(self, lock, async () => {
    for (let index = 0; index < threads; index++) {
      const options = { priority: 1 + (index % 2), cpu: index % cpus };
      workers.push(await spawn(self, scheduler, options, (me) => count(me, lock, index === 0)));
    }
    await scheduler.sleep(self, 1);
  });
  await joinAll(self, scheduler, workers);

  const counted = await counter.load();
  assert(counted === threads * rounds, `the ${name} lock lost an update`);
  await print(`${name}: ${threads} threads counted to ${counted}`);
}

export default compositeProgram({
  cpus: 2,
  scheduler,
  uses: [pessimistic, optimistic],
  async main(self) {
    await contend(self, 'pessimistic', await pessimisticLock(self, pessimistic), cpuCount());
    const atomic = await optimisticLock(self, optimistic, atomicWord);
    await contend(self, 'optimistic', atomic, cpuCount());
    const restartable = await optimisticLock(self, optimistic, sequenceWord, restartableSequence);
    await contend(self, 'restartable', restartable, 1); // Such sequences are for one CPU.
  },
});
