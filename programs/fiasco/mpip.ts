/**
 * Multiprocessor priority inheritance: one critical section begins on CPU 0 and ends on CPU 1.
 *
 * A hog takes CPU 0 from the lock's holder, so the waiter on CPU 1 runs the holder itself, in its own
 * process. A holder that is left to run is only polled. With `broken=1` the waiter sleeps.
 */
import { assert, cpuCount, cpuId, param, print, variable, word, words } from '../../guest/index.js';
import { work } from '../support/work.js';
import { calls } from './blocking-lock.js';
import { join, KernelMutex, l4Program, pinVariables, spawn } from './l4.js';

const [BYSTANDER, HOLDER, HOG, WAITER] = [5, 10, 20, 30];
const STEPS = 4;

const load = param('load', 100);

const mutex = variable('mutex', KernelMutex);
const stepRanOn = words('stepRanOn', STEPS);
const holderWork = word('holderWork');
const bystanderWork = word('bystanderWork');
const waiterHasCome = word('waiterHasCome');

/** It is the least urgent on CPU 1, so its work measures how long the waiter left that CPU idle. */
async function waiter(): Promise<void> {
  const bystander = await spawn({ priority: BYSTANDER }, () => work(bystanderWork, load));
  await waiterHasCome.store(1);
  await mutex.lock();
  const waited = await bystanderWork.load();
  assert(waited === 0, `the waiter was blocked for ${waited} units of a less urgent thread's work`);
  await mutex.unlock();
  await join(bystander);
}

/** Keeps CPU 0 from the holder until CPU 1 has nothing better to do than the bystander's work. */
async function hog(): Promise<void> {
  await bystanderWork.waitUntil((units) => units === load);
}

async function holder(isPreempted: boolean): Promise<void> {
  const others: number[] = [];
  await mutex.lock();
  for (let step = 0; step < STEPS; step++) {
    if (step === STEPS / 2) {
      others.push(await spawn({ priority: WAITER, cpu: 1 }, waiter));
      await waiterHasCome.waitUntil((hasCome) => hasCome === 1);
      if (isPreempted) others.push(await spawn({ priority: HOG }, hog));
    }
    await work(holderWork, 2);
    await stepRanOn.at(step).store(cpuId());
  }
  await mutex.unlock();
  assert(cpuId() === 0, 'the holder did not go home');
  await join(...others);
}

/** Returns the CPU on which each step of the critical section ran. */
async function trial(isPreempted: boolean): Promise<string> {
  await bystanderWork.store(0);
  await waiterHasCome.store(0);
  await join(await spawn({ priority: HOLDER, cpu: 0 }, () => holder(isPreempted)));
  const cpus: number[] = [];
  for (const step of stepRanOn.all()) cpus.push(await step.load());
  return cpus.join(', ');
}

export default l4Program({
  cpus: 2,
  calls,
  async main() {
    assert(cpuCount() >= 2, 'this program needs 2 CPUs');
    await pinVariables();
    await mutex.create();

    const helped = await trial(true);
    await print(`A preempted holder is helped: its section ran on CPUs ${helped}`);
    assert(helped === '0, 0, 1, 1', "the holder did not run on its helper's CPU");

    const polled = await trial(false);
    await print(`A running holder is polled: its section ran on CPUs ${polled}`);
    assert(polled === '0, 0, 0, 0', 'a running holder was moved');
  },
});
