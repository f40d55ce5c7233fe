// A few kernel threads on Fiasco's own scheduler, with no tasks, paging or timer.
import { cpuId, disableInterrupts, enableInterrupts, halt, nameThread } from 'smplab/guest';
import { program, sendIpi, words, type Program } from 'smplab/guest';
import { threadBlocks } from '../kernel/fiasco/kernel-threads.js';
import { ATTENTION_VECTOR, cpus } from '../kernel/fiasco/scheduling/cpu.js';
import { becomeIdleThread, makeReady, schedule } from '../kernel/fiasco/scheduling/scheduler.js';
import { sleep, sleepUntil, wakeup } from '../kernel/fiasco/scheduling/sleep.js';
import { createContext } from '../kernel/fiasco/scheduling/switch.js';
import { STARTED, type Thread } from '../kernel/fiasco/thread.js';

/** From the least urgent to the most. A thread's place here is its priority. */
const NAMES = ['Low', 'Link', 'Heir', 'Middle', 'High', 'Top'] as const;
export type Name = (typeof NAMES)[number];

/** What each thread does. Low starts at once, and each of the others when it is woken. */
export type Scene = Partial<Record<Name, () => Promise<void>>>;

const FIRST_WAKE_VECTOR = ATTENTION_VECTOR + 1;
const threads = threadBlocks(NAMES.length);
const unfinished = words('unfinished', 2);

const threadNamed = (name: Name): Thread => threads.at(NAMES.indexOf(name));

/** Wakes a thread now. If it is more urgent than the caller, it runs at once. */
export function wake(name: Name): Promise<void> {
  return wakeup(threadNamed(name), STARTED);
}

/** Has an interrupt wake a thread. The search tries every moment at which it could come. */
export function wakeSometime(name: Name): Promise<void> {
  return sendIpi(0, FIRST_WAKE_VECTOR + NAMES.indexOf(name));
}

/** As a thread does that waits for the disk. */
export function sleepUntilWoken(): Promise<void> {
  return sleep(STARTED);
}

async function live(name: Name, main: () => Promise<void>): Promise<never> {
  nameThread(name);
  await sleepUntilWoken();
  await main();
  await unfinished.at(cpuId()).fetchSub(1);
  for (;;) await sleepUntil(threadNamed(name), () => false);
}

async function start(name: Name, main: () => Promise<void>): Promise<void> {
  const thread = threadNamed(name);
  await thread.home.store(cpus.at(cpuId()));
  await thread.priority.store(1 + NAMES.indexOf(name));
  await createContext(thread, () => live(name, main));
  await unfinished.at(cpuId()).fetchAdd(1);
  if (name === 'Low' || cpuId() > 0) await makeReady(thread, { set: STARTED });
}

/** Takes a scene for each CPU. Those of a second CPU start at once. */
export function stage(...scenes: Scene[]): Program {
  return program({
    cpus: scenes.length,
    async main(cpu) {
      await becomeIdleThread();
      for (const name of NAMES) {
        const main = scenes[cpu][name];
        if (main) await start(name, main);
      }
      await schedule();
      while (await unfinished.at(cpu).load()) {
        await halt();
        await enableInterrupts();
        await disableInterrupts();
      }
      await enableInterrupts();
    },
    interrupt(_cpu, vector) {
      return vector === ATTENTION_VECTOR ? schedule() : wake(NAMES[vector - FIRST_WAKE_VECTOR]);
    },
  });
}
