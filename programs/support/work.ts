import { compute, type Word } from '../../guest/index.js';

const UNIT_CYCLES = 1000;

/** Work that other threads can count, which measures blocking on live CPUs as well as in `sim`. */
export async function work(done: Word, units: number): Promise<void> {
  for (let unit = 0; unit < units; unit++) {
    await compute(UNIT_CYCLES);
    await done.fetchAdd(1);
  }
}
