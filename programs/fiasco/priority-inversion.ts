/** The classic three threads on one CPU, for any mutex. */
import { assert, param, word } from '../../guest/index.js';
import { work } from '../support/work.js';
import { join, spawn, type Mutex } from './l4.js';

const SECTION_UNITS = 10;
const [LOW, MIDDLE, HIGH] = [10, 20, 30];

const load = param('load', 100);

const lowWork = word('lowWork');
const middleWork = word('middleWork');
const blockedByLow = word('blockedByLow');
const blockedByMiddle = word('blockedByMiddle');

async function high(mutex: Mutex, me: number): Promise<void> {
  const middle = await spawn({ priority: MIDDLE }, () => work(middleWork, load));
  const [lowBefore, middleBefore] = [await lowWork.load(), await middleWork.load()];
  await mutex.lock(me);
  await blockedByLow.store((await lowWork.load()) - lowBefore);
  await blockedByMiddle.store((await middleWork.load()) - middleBefore);
  await mutex.unlock(me);
  await join(middle);
}

async function low(mutex: Mutex, me: number): Promise<void> {
  await mutex.lock(me);
  const waiter = await spawn({ priority: HIGH }, (id) => high(mutex, id));
  await work(lowWork, SECTION_UNITS);
  await mutex.unlock(me);
  await join(waiter);
}

/**
 * Low takes the mutex, High then wants it, and Middle has `load` units of other work. Fails unless
 * High waits for Low's section and for nothing else, and says how long that was.
 */
export async function tryToInvert(mutex: Mutex): Promise<string> {
  await join(await spawn({ priority: LOW, cpu: 0 }, (me) => low(mutex, me)));
  const [byLow, byMiddle] = [await blockedByLow.load(), await blockedByMiddle.load()];
  assert(byLow === SECTION_UNITS, 'the high-priority thread got in before the holder was through');
  const delay = `waited for ${byMiddle} units of a middle one's work`;
  assert(byMiddle === 0, `priority inversion: the high-priority thread ${delay}`);
  return `High waited for ${byLow} units of Low's work, and ${byMiddle} of Middle's ${load}`;
}
