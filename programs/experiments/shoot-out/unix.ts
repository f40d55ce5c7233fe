/** The shoot-out's UNIX locks, in kernel threads. */
import { variable, word, type Layout } from '../../../guest/index.js';
import { AdaptiveLock, BlockingLock, Semaphore } from '../../../kernel/unix/index.js';
import { unixProgram, yieldCpu } from '../../../kernel/unix/index.js';
import { choice } from '../../support/choice.js';
import { joinCrew, spawnCrew } from '../../unix/crew.js';
import { compete, RANKS, Scoreboard, under, type Mutex, type Wait } from './workload.js';

const board = variable('board', Scoreboard);
const count = word('count');
const lock = variable(
  'lock',
  choice<Layout<Mutex>>('design', {
    blocking: BlockingLock,
    semaphore: Semaphore,
    adaptive: AdaptiveLock,
  }),
);

/** Nothing would preempt a thread that only spun. */
const yielding: Wait = async (arrived, wanted) => {
  while ((await arrived.load()) < wanted) await yieldCpu();
};

export default unixProgram({
  async main() {
    if (lock instanceof Semaphore) await lock.init(1);
    const work = (rank: number): Promise<void> =>
      compete(board, rank, under(lock, count), yielding);
    await joinCrew(await spawnCrew(RANKS.length, work));
  },
});
