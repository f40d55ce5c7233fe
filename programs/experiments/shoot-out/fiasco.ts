/** The shoot-out's helping lock, in Fiasco's kernel threads, with time slices. */
import { armTimer, cpuCount, disableInterrupts, program } from '../../../guest/index.js';
import { TIMER_VECTOR, variable, word } from '../../../guest/index.js';
import { DEFAULT_SLICE_TICKS } from '../../../kernel/fiasco/abi.js';
import { kernelThreads, threadBlocks } from '../../../kernel/fiasco/kernel-threads.js';
import { chargeTick, schedule } from '../../../kernel/fiasco/scheduling/scheduler.js';
import { HelpingLock } from '../../../kernel/fiasco/sync/helping-lock.js';
import { choice } from '../../support/choice.js';
import { compete, homeOf, RANKS, Scoreboard, under } from './workload.js';

const board = variable('board', Scoreboard);
const count = word('count');
const lock = variable('lock', choice('design', { helping: HelpingLock }));
const blocks = threadBlocks(RANKS.length);

const kernel = kernelThreads({
  cpus: cpuCount(),
  async setUp() {
    for (const { sliceTicks } of blocks.all()) await sliceTicks.store(DEFAULT_SLICE_TICKS);
  },
  threads: RANKS.map((rank) => ({
    thread: blocks.at(rank),
    priority: 1,
    home: homeOf(rank),
    main: () => compete(board, rank, under(lock, count)),
  })),
});

export default program({
  async main(cpu) {
    await disableInterrupts();
    await armTimer();
    await kernel.main(cpu);
  },
  async interrupt(_cpu, vector) {
    if (vector === TIMER_VECTOR) await chargeTick();
    await schedule();
  },
});
