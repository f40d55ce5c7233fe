/**
 * Sleep and wakeup on any object, whose address is hashed to a queue (Vahalia, Figure 7-1). The
 * object needs no room for it, but a wakeup must step over the sleepers of other channels.
 */
import { array, ownLine, variable, type Located } from '../../guest/index.js';
import { assertMaySleep } from './cpu.js';
import { SLEEP_QUEUES } from './limits.js';
import { PSLEP } from './priorities.js';
import { suspend } from './scheduler.js';
import type { AnySpinLock } from './simple-lock.js';
import { SleepQueue } from './sleep-queue.js';

const sleepQueues = variable('sleepQueues', array(ownLine(SleepQueue), SLEEP_QUEUES));

function queueOf(channel: number): SleepQueue {
  return sleepQueues.at(channel % SLEEP_QUEUES);
}

/**
 * Releases `interlock`, which guards the reason for sleeping, and misses no wakeup that follows.
 * Returns without it: true if woken, and false if signalled.
 */
export function sleep(
  channel: Located,
  priority: number,
  interlock?: AnySpinLock,
): Promise<boolean> {
  return queueOf(channel.address).sleep(channel.address, priority, interlock);
}

/** Returns how many threads it woke. */
export function wakeup({ address }: Located): Promise<number> {
  return queueOf(address).wake(address, Infinity);
}

export function wakeupOne({ address }: Located): Promise<number> {
  return queueOf(address).wake(address, 1);
}

/** The first half of `sleep` (Figure 7-9). The caller then releases its spin locks. */
export async function assertWait({ address }: Located, priority = PSLEP): Promise<void> {
  await assertMaySleep(Infinity);
  await queueOf(address).join(address, priority);
}

/** The second half, which returns at once if the wakeup came in between. */
export async function threadBlock(): Promise<boolean> {
  const channel = await suspend();
  return channel === 0 || queueOf(channel).leave();
}
