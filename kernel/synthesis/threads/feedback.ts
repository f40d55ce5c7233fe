/** A thread whose input piles up gets longer quanta, and one that keeps up gets shorter ones. */
import { LONGEST_QUANTUM_TICKS, SHORTEST_QUANTUM_TICKS } from '../limits.js';
import type { Queue } from '../objects/queue.js';
import type { Thread } from './thread.js';

export const NO_INPUT = 0xffff_ffff;
const FULL_PERCENT = 75;
const EMPTY_PERCENT = 25;

export async function gaugeInput(thread: Thread, input: Queue): Promise<void> {
  await thread.backlog.store((100 * (await input.length())) / input.capacity);
}

/** For the end of a quantum. */
export async function adaptQuantum({ backlog, quantumTicks }: Thread): Promise<void> {
  const percent = await backlog.load();
  if (percent === NO_INPUT) return;
  await backlog.store(NO_INPUT);
  const ticks = await quantumTicks.load();
  if (percent >= FULL_PERCENT) await quantumTicks.store(Math.min(2 * ticks, LONGEST_QUANTUM_TICKS));
  if (percent <= EMPTY_PERCENT) {
    await quantumTicks.store(Math.max(ticks / 2, SHORTEST_QUANTUM_TICKS));
  }
}
