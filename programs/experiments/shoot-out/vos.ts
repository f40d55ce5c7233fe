/** The shoot-out's VOS designs: a mutex among threads, and CMR among processes. */
import { u32, variable, word } from '../../../guest/index.js';
import { choice } from '../../support/choice.js';
import { allocateShared, createShared, forkTo, joinAll, Mutex, reached } from '../../vos.js';
import { runOn, sleepUntil, spawn, vosProgram, wait, xok, type Thread } from '../../vos.js';
import { compete, homeOf, raise, RANKS, Scoreboard, under, type Wait } from './workload.js';

/** No update is to give up, however short the tick or long the run. */
const PATIENCE = 1_000_000;

const threadsBoard = variable('board', Scoreboard);
const count = word('count');
const mutex = variable('mutex', Mutex);

/** The caller may just have changed the word that others sleep on. */
const sleeping: Wait = async (arrived, wanted) => {
  await xok.rouse();
  await sleepUntil(reached(arrived, wanted));
};

async function inThreads(): Promise<void> {
  const threads: Thread[] = [];
  for (const rank of RANKS) {
    const work = (): Promise<void> => compete(threadsBoard, rank, under(mutex, count), sleeping);
    threads.push(await spawn(work, { cpus: [homeOf(rank)] }));
  }
  await joinAll(threads);
}

/** Threads of one process would take turns at its one copy. */
async function inProcesses(nonBlocking: boolean): Promise<void> {
  const board = await allocateShared(Scoreboard);
  const resource = { layout: u32, validate: () => true, nonBlocking, patience: PATIENCE };
  const shared = await createShared(resource);
  const children: number[] = [];
  for (const rank of RANKS) {
    const work = async (): Promise<void> => {
      await runOn(homeOf(rank));
      await compete(board, rank, () => shared.update(raise), sleeping);
    };
    children.push(await forkTo(work));
  }
  for (const child of children) await wait(child);
}

export default vosProgram({
  main: choice('design', {
    mutex: inThreads,
    cmr: () => inProcesses(false),
    'cmr-non-blocking': () => inProcesses(true),
  }),
});
