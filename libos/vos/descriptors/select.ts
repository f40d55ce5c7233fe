/** Waiting for whichever of several descriptors is ready first. */
import { MAX_PREDICATE_TERMS } from '../../../kernel/xok/abi.js';
import { deadlineIn, hasPassed, now, sleepUntil, timeIs, type Term } from '../waiting.js';
import { READ, WRITE, type Watch } from './kinds.js';
import { objectAt } from './table.js';

interface Selection {
  readonly read: readonly number[];
  readonly write: readonly number[];
}

/**
 * Waits until one of the descriptors can be read or written at once, and returns all that can. With
 * `ticks`, it returns none after that long. The end of the data and an error count as ready.
 */
export async function select(wanted: Partial<Selection>, ticks?: number): Promise<Selection> {
  const deadline = ticks === undefined ? undefined : await deadlineIn(ticks);
  for (;;) {
    const watches: Watch[] = [];
    try {
      const read = await thoseReady(wanted.read ?? [], READ, watches);
      const write = await thoseReady(wanted.write ?? [], WRITE, watches);
      if (read.length + write.length > 0) return { read, write };
      if (deadline !== undefined && (await hasPassed(deadline))) return { read, write };
      const terms = watches.flatMap(({ terms }) => terms);
      await sleepUntilAny(deadline === undefined ? terms : [...terms, timeIs(deadline)]);
    } finally {
      for (const watch of watches) await watch.end?.();
    }
  }
}

async function thoseReady(
  fds: readonly number[],
  access: number,
  watches: Watch[],
): Promise<number[]> {
  const ready: number[] = [];
  for (const fd of fds) {
    const object = await objectAt(fd, access);
    const watch = await object.kind.watch(object, access);
    watches.push(watch);
    if (watch.ready) ready.push(fd);
  }
  return ready;
}

/** What does not fit in one wakeup predicate is looked at again on the next tick. */
async function sleepUntilAny(terms: readonly Term[]): Promise<void> {
  const byMeaning = new Map(terms.map((term) => [`${term[0].address} ${term.slice(1)}`, term]));
  const distinct = [...byMeaning.values()];
  if (distinct.length <= MAX_PREDICATE_TERMS) return sleepUntil(...distinct);
  return sleepUntil(...distinct.slice(0, MAX_PREDICATE_TERMS - 1), timeIs((await now()) + 1));
}
