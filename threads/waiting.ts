/** Sleeping until another thread says so. A sleeper writes what it waits for in a word of its own. */
import { assert, choose, compareAndSwap2, cpuCount } from '../guest/index.js';
import { struct, u32, words, type Word } from '../guest/index.js';
import { machine } from '../guest/machine.js';
import { Mutex, releaseOwn } from './mutex.js';
import { ownSeat, seatsUsed } from './seats.js';
import { asOneStep, checkWhole } from './steps.js';

/** For each CPU, the address that its thread sleeps on, or 0. Whoever wakes it stores the 0. */
const parked = words('[threads].parked', cpuCount());

/** Kept in a variable, it would make threads that wait alike differ. */
function ownWord(): Word {
  return parked.at(ownSeat());
}

/** Wakes any `count` of the sleepers on `address`, or moves them to `next`. Returns how many. */
async function wake(address: number, count: number, next = 0): Promise<number> {
  const sleepers: Word[] = [];
  const used = (await seatsUsed.load()) || parked.length;
  for (let cpu = 0; cpu < used; cpu++) {
    if ((await parked.at(cpu).load()) === address) sleepers.push(parked.at(cpu));
  }
  let woken = 0;
  while (woken < count && sleepers.length > 0) {
    const wakesAll = count - woken >= sleepers.length;
    const [sleeper] = sleepers.splice(wakesAll ? 0 : await choose(sleepers.length), 1);
    if (await sleeper.compareAndSwap(address, next)) woken++;
  }
  return woken;
}

/** For C. With `next` the same as `address`, it only counts them. */
export function moveSleepers(address: number, count: number, next: number): Promise<number> {
  return asOneStep(() => wake(address, count, next));
}

function checkTime(ms: number): void {
  if (typeof ms === 'number' && ms >= 0) return;
  throw new RangeError(`a time is a number of milliseconds, not ${String(ms)}`);
}

/** A wait may end for no reason, and another thread may get the mutex first: test again in a loop. */
export class Condition extends struct({ place: u32 }) {
  /** Lets go of the mutex, sleeps until it is signalled, and takes the mutex again. */
  async wait(mutex: Mutex): Promise<void> {
    await this.waitFor(mutex, Infinity);
  }

  /** As `wait`, but returns false if `ms` passed first. */
  async waitFor(mutex: Mutex, ms: number): Promise<boolean> {
    assert(mutex instanceof Mutex, 'a condition is waited on with its mutex, as in `wait(mutex)`');
    checkTime(ms);
    await asOneStep(async () => {
      await ownWord().swap(await this.identity());
      await releaseOwn(mutex, 'a condition is waited on by a thread that does not hold the mutex');
    });
    const wasSignalled = (await machine.park(ownWord().address, ms, true)) === 0;
    await mutex.acquire();
    return wasSignalled;
  }

  /** Wakes any one of the threads that wait. With none, it is forgotten. */
  async signal(): Promise<void> {
    await asOneStep(async () => wake(await this.identity(), 1));
  }

  async broadcast(): Promise<void> {
    await asOneStep(async () => wake(await this.identity(), Infinity));
  }

  /** Only the address matters. The load shows up a condition that has been freed, or that C has destroyed. */
  private async identity(): Promise<number> {
    assert((await this.place.load()) === 0, 'a condition is used after it has been destroyed');
    return this.address;
  }
}

/** Sleeps until `futexWake`, and returns true; or returns false at once if the word is not `expected`. */
export async function futexWait(word: Word, expected: number): Promise<boolean> {
  return (await sleepOnWord(word, expected, Infinity, false)) === 'woken';
}

export async function sleepOnWord(
  word: Word,
  expected: number,
  ms: number,
  mayWakeSpuriously: boolean,
): Promise<'changed' | 'woken' | 'timed out'> {
  // One atomic tests the word and joins its sleepers, so that no wake can fall between the two.
  const sleeps = await compareAndSwap2(word, expected, expected, ownWord(), 0, word.address);
  if (!sleeps) return 'changed';
  const left = await machine.park(ownWord().address, ms, mayWakeSpuriously);
  return left === 0 ? 'woken' : 'timed out';
}

/** Wakes up to `count` of the word's sleepers, and returns how many. */
export async function futexWake(word: Word, count: number): Promise<number> {
  if (count !== Infinity) checkWhole('the number of threads to wake', count, 0);
  return asOneStep(() => wake(word.address, count));
}

/** It orders nothing: the search lets other threads take any time, or none. */
export async function sleep(ms: number): Promise<void> {
  checkTime(ms);
  await machine.sleep(ms);
}
