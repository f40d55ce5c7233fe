/** The shoot-out's Composite locks, with each component in a protection domain of its own. */
import { variable, word } from '../../../guest/index.js';
import { compositeProgram, fixedPriority, interfaceOf, joinAll } from '../../composite/system.js';
import { optimisticLock, OptimisticLocks, pessimisticLock } from '../../composite/system.js';
import { PessimisticLocks, Scheduler, spawn, withLock } from '../../composite/system.js';
import type { Lock, Self } from '../../composite/system.js';
import { choice } from '../../support/choice.js';
import { compete, homeOf, raise, RANKS, Scoreboard } from './workload.js';

const PRIORITY = 1;

const scheduler = interfaceOf(new Scheduler(fixedPriority));
const pessimistic = interfaceOf(new PessimisticLocks(scheduler));
const optimistic = interfaceOf(new OptimisticLocks(scheduler));

const board = variable('board', Scoreboard);
const count = word('count');
const lockWord = word('lockWord');

const createLock = choice<(self: Self) => Promise<Lock>>('design', {
  pessimistic: (self) => pessimisticLock(self, pessimistic),
  optimistic: (self) => optimisticLock(self, optimistic, lockWord),
});

export default compositeProgram({
  scheduler,
  uses: [pessimistic, optimistic],
  async main(self) {
    const lock = await createLock(self);
    const threads: number[] = [];
    for (const rank of RANKS) {
      const work = (me: Self): Promise<void> =>
        compete(board, rank, () => withLock(me, lock, () => raise(count)));
      threads.push(await spawn(self, scheduler, { priority: PRIORITY, cpu: homeOf(rank) }, work));
    }
    await joinAll(self, scheduler, threads);
  },
});
