/** Blocking, on the kernel's wakeup predicates. A sleeping thread costs no CPU time. */
import { struct, u32, type Word } from '../../guest/index.js';
import { AT_LEAST, compare, MAX_PREDICATE_TERMS, NOT_EQUAL, SELF } from '../../kernel/xok/abi.js';
import { SystemError } from './errors.js';
import { kernelTables, xok } from './xok.js';

export type Term = readonly [word: Word, comparison: number, value: number];

/**
 * Sleeps until one of up to three terms holds. Schedulers notice by their next tick, and at once if
 * whoever changed the word calls `xok.rouse`.
 */
export async function sleepUntil(...terms: Term[]): Promise<void> {
  if (terms.length > MAX_PREDICATE_TERMS) {
    throw new SystemError('invalid', `sleepUntil takes at most ${MAX_PREDICATE_TERMS} terms`);
  }
  const registers = terms.flatMap(([word, comparison, value]) => [word.address, comparison, value]);
  for (;;) {
    for (const [word, comparison, value] of terms) {
      if (compare((await word.load()) >>> 0, comparison, value >>> 0)) return;
    }
    await xok.sleep(...registers);
  }
}

export function changed(word: Word, seen: number): Term {
  return [word, NOT_EQUAL, seen];
}

export function reached(word: Word, count: number): Term {
  return [word, AT_LEAST, count];
}

/** The time, in ticks since the kernel booted. */
export function now(): Promise<number> {
  return kernelTables.ticks.load();
}

export function timeIs(deadline: number): Term {
  return reached(kernelTables.ticks, deadline);
}

export async function hasPassed(deadline: number): Promise<boolean> {
  return compare(await now(), AT_LEAST, deadline);
}

/** The tick that is this many from now. */
export async function deadlineIn(ticks: number): Promise<number> {
  if (Number.isInteger(ticks) && Math.abs(ticks) < 2 ** 31) return (await now()) + ticks;
  throw new SystemError('invalid', `time is a whole number of ticks, below 2³¹, not ${ticks}`);
}

/** Sleeps until the clock has ticked this many times. */
export async function sleep(ticks: number): Promise<void> {
  await sleepUntil(timeIs(await deadlineIn(ticks)));
}

/** Gives up the rest of the quantum. */
export async function yieldCpu(): Promise<void> {
  await xok.yield(SELF);
}

/** Lets threads sleep until something has happened. Read `count` before checking whether it has. */
export class EventCount extends struct({ count: u32, sleepers: u32 }) {
  async awaitAdvance(seen: number, ...otherwise: Term[]): Promise<void> {
    await this.sleepers.fetchAdd(1);
    await sleepUntil(changed(this.count, seen), ...otherwise);
    await this.sleepers.fetchAdd(-1);
  }

  async advance(by = 1): Promise<void> {
    await this.count.fetchAdd(by);
    if (await this.sleepers.load()) await xok.rouse();
  }
}
