/**
 * Threads on an exokernel add to one counter, with no lock and then with each of two.
 *
 * There is one more thread than there are CPUs, so the timer preempts them and they migrate.
 */
import { assert, cpuCount, param, print, readCounters, variable, word } from '../guest/index.js';
import type { Word } from '../guest/index.js';
import { holding, QueueLock, Spinlock, type Lock } from '../kernel/index.js';
import { joinAll, spawn, vosProgram, withoutInterrupts } from './vos.js';
import type { Thread } from './vos.js';

const threads = cpuCount() + 1;
/** A spinlock's traffic grows with the square of its waiters, and each miss crosses a socket. */
const rounds = param('rounds', Math.ceil(1500 / threads ** 2));

const arrivals = word('arrivals');

interface Trial {
  readonly name: string;
  readonly counter: Word;
  readonly lock?: Lock;
}

const trials: Trial[] = [
  { name: 'no lock', counter: word('unlocked') },
  { name: 'spinlock', counter: word('underSpinlock'), lock: variable('spinlock', Spinlock) },
  { name: 'queue lock', counter: word('underQueueLock'), lock: variable('queueLock', QueueLock) },
];

async function increment(counter: Word): Promise<void> {
  await counter.store((await counter.load()) + 1);
}

async function work({ counter, lock }: Trial): Promise<void> {
  await arrivals.fetchAdd(1);
  await arrivals.waitUntil((arrived) => arrived === threads);
  for (let round = 0; round < rounds; round++) {
    // A thread that lost its CPU inside a spinning lock would hold up all the rest.
    if (lock) await withoutInterrupts(() => holding(lock, () => increment(counter)));
    else await increment(counter);
  }
}

async function runTrial(trial: Trial): Promise<void> {
  await arrivals.store(0);
  const before = await readCounters();
  const workers: Thread[] = [];
  while (workers.length < threads) workers.push(await spawn(() => work(trial)));
  await joinAll(workers);
  const after = await readCounters();

  const made = threads * rounds;
  const lost = made - (await trial.counter.load());
  const transactions = after.busTransactions - before.busTransactions;
  await row(trial.name, made, lost, transactions, after.migrations - before.migrations);
  assert(!trial.lock || lost === 0, `the ${trial.name} lost an update`);
}

const HEADINGS = ['updates made', 'updates lost', 'bus transactions', 'migrations'];

function row(name: string, ...values: (string | number)[]): Promise<void> {
  const cells = values.map((value, column) => String(value).padStart(HEADINGS[column].length + 3));
  return print(name.padEnd(10) + cells.join(''));
}

export default vosProgram({
  cpus: 4,
  async main() {
    await print(`${threads} threads on ${cpuCount()} CPUs add to one counter.\n`);
    await row('', ...HEADINGS);
    for (const trial of trials) await runTrial(trial);
  },
});
