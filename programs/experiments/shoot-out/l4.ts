/** The shoot-out's L4 mutexes, in user threads on Fiasco. */
import { variable, word, type Layout } from '../../../guest/index.js';
import { join, KernelMutex, l4Program, MediatedMutex, pinVariables } from '../../fiasco/l4.js';
import { SleepingMutex, spawn, SwitchingMutex, type Mutex } from '../../fiasco/l4.js';
import { choice } from '../../support/choice.js';
import { compete, homeOf, RANKS, Scoreboard, under } from './workload.js';

const PRIORITY = 50;

const board = variable('board', Scoreboard);
const count = word('count');
const mutex = variable(
  'mutex',
  choice<Layout<Mutex & { create?(cpu: number): Promise<void> }>>('design', {
    kernel: KernelMutex,
    mediated: MediatedMutex,
    sleeping: SleepingMutex,
    switching: SwitchingMutex,
  }),
);

function work(rank: number, me: number): Promise<void> {
  const mine = { acquire: () => mutex.lock(me), release: () => mutex.unlock(me) };
  return compete(board, rank, under(mine, count));
}

export default l4Program({
  async main() {
    await pinVariables();
    await mutex.create?.(0);
    const threads: number[] = [];
    for (const rank of RANKS) {
      threads.push(await spawn({ priority: PRIORITY, cpu: homeOf(rank) }, (me) => work(rank, me)));
    }
    await join(...threads);
  },
});
