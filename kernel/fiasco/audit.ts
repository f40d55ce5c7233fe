/** Checks that nothing is left over, once every task has been deleted. */
import { assert } from '../../guest/index.js';
import { THREADS_PER_TASK } from './abi.js';
import { kernelFrames } from './memory/space.js';
import { cpus } from './scheduling/cpu.js';
import { present, tasks, type Task } from './tables.js';
import type { Thread } from './thread.js';

export async function audit(me: Thread): Promise<void> {
  assert((await present.toArray()).length === 1, 'a thread outlived its task');
  assert((await kernelFrames.inUse.load()) === 0, 'a page table was never freed');
  for (const cpu of cpus.all()) assert(!(await cpu.timeouts.first()), 'a time-out was left behind');
  for (const task of tasks.all()) {
    assert(!(await task.isActive.load()), `task ${task.number} outlived its chief`);
    if (await task.threadAt(0).predecessors.load()) await auditTask(task, me);
  }
}

async function auditTask(task: Task, me: Thread): Promise<void> {
  assert(!(await task.space.mappings.first()), 'a mapping outlived its space');
  for (const lock of [task.space.lock, ...task.exportedLocks.all()]) {
    assert(!(await lock.owner.load()) && !(await lock.helpers.first()), 'a lock was left held');
  }
  for (let local = 0; local < THREADS_PER_TASK; local++) {
    const thread = task.threadAt(local);
    if ((await thread.predecessors.load()) === 0) break;
    assert(!(await thread.senders.first()), 'a sender was left in a queue');
    assert(thread.is(me) || (await thread.lockCount.load()) === 0, 'a thread died inside a lock');
  }
}
