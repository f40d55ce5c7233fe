// The two CPUs' shared words, and a fence that the tests can count.
import { assert, cpuId, fence as realFence, param, word, words } from 'smplab/guest';

/** Whether each CPU wants the lock, or has it. */
export const wants = words('wants', 2);
/** Who goes first if both want it. */
export const turn = word('turn');

const mostFences = param('mostFences', Infinity);
const fencesUsed = words('fencesUsed', 2);
const isCounting = mostFences !== Infinity;

async function countedFence(): Promise<void> {
  const used = (await fencesUsed.at(cpuId()).load()) + 1;
  assert(used <= mostFences, 'entering and leaving once took more fences than this machine needs');
  await fencesUsed.at(cpuId()).store(used);
  await realFence();
}

export const fence: () => Promise<void> = isCounting ? countedFence : realFence;

export async function restartFenceCount(): Promise<void> {
  if (isCounting) await fencesUsed.at(cpuId()).store(0);
}
