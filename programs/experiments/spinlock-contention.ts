/** Every CPU takes one lock, computes, lets go and computes again (Chen, Figure 5-1). */
import { compute, cpuCount, cycleCount, param, program, readCounters } from '../../guest/index.js';
import { word } from '../../guest/index.js';
import { chosenLock } from './locks.js';
import { report } from './measure.js';

/** Shared out among the CPUs as they get the lock, so that all contend until the end. */
const sections = param('sections', 400);
const inside = param('inside', 200);
const outside = param('outside', 50);

const lock = chosenLock();
const done = word('done');
const arrived = word('arrived');
const lastHolder = word('lastHolder');
const moves = word('moves');
const countsMoves = param('countMoves', false);

/** Returns how many sections had been entered before this one. */
async function iterate(cpu: number): Promise<number> {
  await lock.acquire();
  const before = await done.fetchAdd(1);
  if (countsMoves && (await lastHolder.swap(cpu)) !== cpu) await moves.fetchAdd(1);
  await compute(inside);
  await lock.release();
  await compute(outside);
  return before;
}

export default program({
  async main(cpu) {
    await arrived.fetchAdd(1);
    await arrived.waitUntil((count) => count === cpuCount());
    const start = await cycleCount();
    let before = 0;
    while (before < sections) before = await iterate(cpu);
    if (before !== sections) return;
    await report('cycles an iteration', (((await cycleCount()) - start) * cpuCount()) / sections);
    await report('transactions', (await readCounters()).busTransactions);
  },
});
