/**
 * The four user-level locks with priority inheritance, a cycle that the kernel detects, and pinning.
 *
 * Each lock faces a priority inversion on one CPU, and then guards a counter on all of them.
 */
import { assert, cpuCount, PAGE_BYTES, param, print } from '../../guest/index.js';
import { u32, variable, word } from '../../guest/index.js';
import { createTask, cpuFor, errorOf, FREE_PAGES, join, KernelMutex, l4Program } from './l4.js';
import { MediatedMutex, pin, pinVariables, reclaim, runPager, SleepingMutex } from './l4.js';
import { spawn, SwitchingMutex, switchTo, type Mutex } from './l4.js';
import { tryToInvert } from './priority-inversion.js';

const PRIORITY = 50;
const rounds = param('rounds', 3);

const kernelMutex = variable('kernelMutex', KernelMutex);
const mediatedMutex = variable('mediatedMutex', MediatedMutex);
const sleepingMutex = variable('sleepingMutex', SleepingMutex);
const switchingMutex = variable('switchingMutex', SwitchingMutex);
const secondKernelMutex = variable('secondKernelMutex', KernelMutex);
const secondSleepingMutex = variable('secondSleepingMutex', SleepingMutex);
const childsMutex = variable('childsMutex', KernelMutex);

const counter = word('counter');
const holdingOne = word('holdingOne');
const cyclesFound = word('cyclesFound');
const sectionsFinished = word('sectionsFinished');

async function count(mutex: Mutex): Promise<void> {
  await counter.store(0);
  const threads: number[] = [];
  while (threads.length <= cpuCount()) {
    const thread = await spawn({ priority: PRIORITY, cpu: cpuFor(threads.length) }, async (me) => {
      for (let round = 0; round < rounds; round++) {
        await mutex.lock(me);
        const before = await counter.load();
        await switchTo(); // So that the others find it taken.
        await counter.store(before + 1);
        await mutex.unlock(me);
      }
    });
    threads.push(thread);
  }
  await join(...threads);
  assert((await counter.load()) === threads.length * rounds, 'an update was lost');
}

async function takeBoth(first: Mutex, second: Mutex, me: number): Promise<void> {
  await first.lock(me);
  await holdingOne.fetchAdd(1);
  while ((await holdingOne.load()) < 2) await switchTo();
  if ((await errorOf(() => second.lock(me))) === 'deadlock') await cyclesFound.fetchAdd(1);
  else await second.unlock(me);
  await first.unlock(me);
}

async function closeCycle(one: Mutex, other: Mutex): Promise<void> {
  await holdingOne.store(0);
  await cyclesFound.store(0);
  await join(
    await spawn({ priority: PRIORITY, cpu: 0 }, (me) => takeBoth(one, other, me)),
    await spawn({ priority: PRIORITY, cpu: cpuFor(1) }, (me) => takeBoth(other, one, me)),
  );
  assert((await cyclesFound.load()) > 0, 'the cycle went unnoticed');
}

async function touchInsideLock(address: number): Promise<void> {
  await childsMutex.lock();
  await u32.at(address).fetchAdd(1);
  await sectionsFinished.fetchAdd(1);
  await childsMutex.unlock();
}

/** A task has two pages and pins one. Its pager takes back what it can, and it touches each. */
async function faultAndPin(): Promise<void> {
  const [loose, pinned] = [FREE_PAGES, FREE_PAGES + PAGE_BYTES];
  const pager = await spawn({}, () => runPager());
  const child = await createTask({ pager, priority: PRIORITY, cpu: cpuFor(1) }, async () => {
    await pinVariables(pager);
    await childsMutex.create();
    await u32.at(loose).store(0);
    await pin({ address: pinned, length: PAGE_BYTES }, pager);
    await reclaim(pager);
    for (const page of [loose, pinned]) await join(await spawn({}, () => touchInsideLock(page)));
  });
  await join(child);
  assert((await sectionsFinished.load()) === 1, 'only the pinned page should be safe in a lock');
}

export default l4Program({
  cpus: 2,
  async main() {
    await pinVariables();
    await kernelMutex.create();
    await secondKernelMutex.create();
    await mediatedMutex.create(0);
    for (const [name, mutex] of Object.entries({
      "the kernel's": kernelMutex,
      'Figure 3.1': mediatedMutex,
      'Figure 3.2': sleepingMutex,
      'Figure 3.3': switchingMutex,
    })) {
      await print(`${name}: ${await tryToInvert(mutex)}`);
      await count(mutex);
    }
    await closeCycle(kernelMutex, secondKernelMutex);
    await closeCycle(sleepingMutex, secondSleepingMutex);
    await print('A cycle of kernel locks and a cycle of sleepers each ended in an error');
    await faultAndPin();
    await print(
      'A fault inside a lock ended one thread and freed the lock; a pinned page was safe',
    );
  },
});
