/** Fiasco, the real-time microkernel of Hohmuth's thesis. docs/kernels/fiasco.md is its map. */
import { armTimer, assert, cpuCount, createCode, program, word } from '../../guest/index.js';
import type { Program } from '../../guest/index.js';
import { MAX_PRIORITY, NOBODY, ROOT_TASK, SIGMA0, SIGMA0_TASK } from './abi.js';
import { SystemCalls } from './calls/index.js';
import { rest } from './deadlock.js';
import { createTask, startThread } from './lifecycle.js';
import { kernelFrames } from './memory/space.js';
import { thisCpu } from './scheduling/cpu.js';
import { becomeIdleThread, idleLoop } from './scheduling/scheduler.js';
import { tasks } from './tables.js';
import { handleInterrupt, threadMain } from './traps.js';

/** Two directories, and the tables that the root needs for its variables and some free pages. */
const FRAMES_TO_BOOT = 4;

const cpusBooted = word('cpusBooted');

type UserCode = (id: number) => Promise<unknown>;

export interface FiascoOptions {
  readonly cpus?: number;
  readonly sigma0: UserCode;
  /** The root task's first thread. The machine stops when it returns. */
  readonly root: UserCode;
  /** A program can put a subclass here, or one with another lock, to see what a part is for. */
  readonly calls?: SystemCalls;
}

export function fiasco({ cpus, sigma0, root, calls = new SystemCalls() }: FiascoOptions): Program {
  async function startTask(number: number, main: UserCode, pager: number): Promise<void> {
    const birth = { code: await createCode(main), pager, priority: MAX_PRIORITY, home: thisCpu() };
    await createTask(tasks.at(number), MAX_PRIORITY);
    await startThread(tasks.at(number).threadAt(0), birth, (me) => threadMain(me, calls));
  }

  return program({
    cpus,
    hosted: true,
    async main(cpu) {
      await becomeIdleThread();
      if (cpu === 0) {
        assert(kernelFrames.capacity >= FRAMES_TO_BOOT, 'Fiasco needs more memory to boot');
        await tasks.at(SIGMA0_TASK).space.isSigma0.store(1);
        await startTask(SIGMA0_TASK, sigma0, NOBODY);
        await startTask(ROOT_TASK, root, SIGMA0);
      }
      await cpusBooted.fetchAdd(1);
      await cpusBooted.waitUntil((booted) => booted === cpuCount());
      await armTimer();
      await idleLoop(rest);
    },
    interrupt: (_cpu, vector) => handleInterrupt(vector),
  });
}
