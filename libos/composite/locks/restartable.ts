/**
 * Compare-and-swap from a plain load and store, as a restartable atomic sequence (Parmer and Song,
 * Section 3.2). Only preemption can come between the two, provided that every thread which uses the
 * word runs on the same CPU, and the kernel sends a preempted sequence back to its start.
 */
import { RESTART, slotOf } from '../../../kernel/composite/abi.js';
import type { CompareAndSwap } from './optimistic.js';

export const restartableSequence: CompareAndSwap = async (self, word, expected, next) => {
  const { inSequence } = self.component.controlBlocks.at(slotOf(self.thread));
  let swapped: boolean | undefined;
  while (swapped === undefined) {
    await inSequence.store(1);
    try {
      const matches = (await word.load()) === expected;
      if (matches) await word.store(next);
      // No instruction lies between the store and this, so a later restart repeats nothing.
      swapped = matches;
      await inSequence.store(0);
    } catch (error) {
      if (error instanceof Error && error.message === RESTART) continue;
      await inSequence.store(0);
      throw error;
    }
  }
  return swapped;
};
