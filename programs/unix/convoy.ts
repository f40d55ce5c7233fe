/**
 * Counts the context switches of a semaphore convoy, and of a mutex in its place.
 *
 * One slow holder lets a queue form. A semaphore then goes to threads that are not running, so
 * those that are must join the queue, and it never drains (Vahalia, Figure 7-7).
 */
import { assert, compute, cpuCount, param, print, variable, word } from '../../guest/index.js';
import { holding } from '../../kernel/index.js';
import { BlockingLock, Semaphore, unixProgram } from '../../kernel/unix/index.js';
import { contend, printRow, type Mutex } from './crew.js';

const threads = param('threads', cpuCount() + 2);
const rounds = param('rounds', 5);
/** The lock is free for most of the time, however many CPUs there are. */
const CYCLES_BETWEEN_ENTRIES = 5000 * cpuCount();

const semaphore = variable('semaphore', Semaphore);
const mutex = variable('mutex', BlockingLock);
const entries = word('entries');

async function work(lock: Mutex): Promise<void> {
  for (let round = 0; round < rounds; round++) {
    await holding(lock, async () => entries.store((await entries.load()) + 1));
    await compute(CYCLES_BETWEEN_ENTRIES);
  }
}

async function measure(name: string, lock: Mutex): Promise<void> {
  await entries.store(0);
  await contend(name, lock, threads, () => work(lock));
  assert((await entries.load()) === threads * rounds, `the ${name} let two threads in at once`);
}

export default unixProgram({
  cpus: 2,
  async main() {
    await semaphore.init(1);
    await print(`${threads} threads each enter a short critical region ${rounds} times.\n`);
    await printRow('', 'wake-ups', 'switches');
    await measure('semaphore', semaphore);
    await measure('mutex', mutex);
  },
});
