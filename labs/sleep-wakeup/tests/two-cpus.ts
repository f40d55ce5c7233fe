// Two threads use one pipe, each on a CPU of its own.
import { array, assert, createCode, createKernelContext } from 'smplab/guest';
import { currentContext, param, program, switchContext, variable } from 'smplab/guest';
import { holding } from '../kernel/sync/index.js';
import { cpus } from '../kernel/unix/cpu.js';
import { Pipe } from '../kernel/unix/pipe.js';
import { runQueue } from '../kernel/unix/run-queue.js';
import { schedulerLock } from '../kernel/unix/scheduler.js';
import { ASLEEP, ENDED, RUNNING, Thread } from '../kernel/unix/thread.js';

const pipe = variable('pipe', Pipe);
const threads = variable('threads', array(Thread, 2));

async function write(...items: number[]): Promise<void> {
  for (const item of items) assert(await pipe.write(item), 'an open pipe refused an item');
}

async function expectToRead(...items: (number | undefined)[]): Promise<void> {
  for (const expected of items) {
    const item = await pipe.read();
    assert(item === expected, `read gave ${item}, and should have given ${expected}`);
  }
}

async function writeAndClose(): Promise<void> {
  await write(1);
  await pipe.close();
}

/** What each of the two threads does. */
const SCENES: Record<string, (() => Promise<void>)[]> = {
  items: [() => write(1, 2), () => expectToRead(1, 2)],
  close: [writeAndClose, () => expectToRead(1, undefined)],
};
const sides = SCENES[param('scene', 'items')];

/** Needs the scheduler's lock. */
async function expectNobodyForgotten(): Promise<void> {
  const states = [await threads.at(0).state.load(), await threads.at(1).state.load()];
  const isStuck =
    states.includes(ASLEEP) && states.every((state) => [ASLEEP, ENDED].includes(state));
  assert(!isStuck, 'a wakeup was lost: a thread is asleep, and nobody is left to wake it');
}

/** Stands in for the kernel's dispatcher, so that the search need not try each thread on each CPU. */
async function dispatcher(thread: Thread): Promise<never> {
  for (;;) {
    await expectNobodyForgotten();
    await schedulerLock.release();
    await thread.state.waitUntil((state) => state !== ASLEEP);
    await schedulerLock.acquire();
    await runQueue.remove(thread);
    await thread.state.store(RUNNING);
    await switchContext(await thread.context.load());
  }
}

export default program({
  cpus: 2,
  async setup() {
    for (const [cpu, thread] of threads.all().entries()) {
      await thread.state.store(RUNNING);
      await cpus.at(cpu).thread.store(thread);
      const code = await createCode(() => dispatcher(thread));
      await cpus.at(cpu).dispatcher.store(await createKernelContext(code));
    }
  },
  async main(cpu) {
    const thread = threads.at(cpu);
    await thread.context.store(await currentContext());
    await sides[cpu]();
    await holding(schedulerLock, async () => {
      await thread.state.store(ENDED);
      await expectNobodyForgotten();
    });
  },
});
