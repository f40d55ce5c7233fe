/** Each CPU's time-outs, soonest first. They count its timer's ticks. */
import type { Thread } from '../thread.js';
import { briefly, masked, thisCpu } from './cpu.js';
import { makeReady } from './ready-queue.js';
import { IPC } from './state-word.js';

/** The queue puts high ranks first, so a time-out's rank is minus its deadline. */
export function setTimeoutFor(thread: Thread, ticks: number): Promise<void> {
  return masked(() => {
    const cpu = thisCpu();
    return briefly(cpu.timeoutsLock, async () => {
      await cpu.timeouts.insert(thread, -((await cpu.ticks.load()) + ticks));
      await thread.timeoutOn.store(cpu);
    });
  });
}

/** Returns the ticks that were left. Once it has returned, the time-out cannot strike. */
export async function cancelTimeout(thread: Thread): Promise<number> {
  const cpu = await thread.timeoutOn.load();
  if (!cpu) return 0;
  return briefly(cpu.timeoutsLock, async () => {
    if (!(await thread.timeoutOn.swap(undefined))) return 0;
    await cpu.timeouts.remove(thread);
    return -(await thread.asTimeout.rank.load()) - (await cpu.ticks.load());
  });
}

/** For the timer's handler. */
export function expireTimeouts(): Promise<void> {
  const { timeoutsLock, timeouts, ticks } = thisCpu();
  return briefly(timeoutsLock, async () => {
    const now = (await ticks.fetchAdd(1)) + 1;
    for (;;) {
      const thread = await timeouts.first();
      if (!thread || -(await thread.asTimeout.rank.load()) > now) return;
      await timeouts.remove(thread);
      await makeReady(thread, { needs: IPC, clear: IPC }); // Hohmuth, Table 4.2.
      await thread.timeoutOn.swap(undefined);
    }
  });
}
