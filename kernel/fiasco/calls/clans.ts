/** A task's clan is the tasks that it has created, and it is their chief (Hohmuth, Section 4.1.1). */
import { holding } from '../../sync/index.js';
import { NOBODY, ROOT_TASK } from '../abi.js';
import { existingThread, population, taskOf, tasks, type Task } from '../tables.js';
import type { Thread } from '../thread.js';

/** The member of `chief`'s clan that is `task`, or has it somewhere below. Needs `population`. */
export async function clanMemberAbove(task: Task, chief: Task): Promise<Task | undefined> {
  for (let member = task; member.number !== ROOT_TASK; member = await chiefOf(member)) {
    if ((await member.chief.load()) === chief.number) return member;
  }
  return undefined;
}

async function chiefOf(task: Task): Promise<Task> {
  return tasks.at(await task.chief.load());
}

/**
 * With `NOBODY`, the caller's own id. Else the first stop of a message that went from chief to chief.
 * As in Fiasco, no message really does.
 */
export async function idNearest(me: Thread, [id]: readonly number[]): Promise<number[]> {
  if (id === NOBODY) return [await me.id.load()];
  return holding(population, async () => {
    const [own, target] = [taskOf(me), taskOf(await existingThread(id))];
    const chief = await chiefOf(own);
    const stop =
      (await clanMemberAbove(target, own)) ?? (await clanMemberAbove(target, chief)) ?? chief;
    const isDirect = target.number === own.number || target.number === stop.number;
    return [isDirect ? id : await stop.threadAt(0).id.load()];
  });
}
