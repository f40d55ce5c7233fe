import { createCode } from '../../guest/index.js';
import { ANY, TASK_ACTIONS, taskNumberOf, type TaskAction } from '../../kernel/fiasco/abi.js';
import { kernelCall } from './kernel.js';
import type { ThreadCode } from './threads.js';

export interface TaskOptions {
  readonly pager: number;
  /** That of its first thread, and the highest that any of its threads can have. */
  readonly priority: number;
  readonly cpu: number;
}

async function taskNew(action: TaskAction, ...args: number[]): Promise<number> {
  const [result] = await kernelCall('taskNew', TASK_ACTIONS.indexOf(action), ...args);
  return result;
}

/** Starts `code` in an empty address space, and returns the id of the task's first thread. */
export async function createTask(options: TaskOptions, code: ThreadCode): Promise<number> {
  const { pager, priority, cpu } = options;
  return taskNew('create', ANY, await createCode(code), pager, priority, cpu);
}

/** Deletes the task that `thread` is or was in, and all the tasks below it. */
export async function deleteTask(thread: number): Promise<void> {
  await taskNew('delete', taskNumberOf(thread));
}

/** Lets the task of `thread` create one more task, and this one one fewer. Returns its number. */
export function giveTaskRight(thread: number): Promise<number> {
  return taskNew('give', ANY, thread);
}
