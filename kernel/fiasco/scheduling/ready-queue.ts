/**
 * A CPU touches no ready queue but its own. It reaches another's through that CPU's wakeup queue and
 * an IPI, and does not wait for the answer (Hohmuth, Section 3.3.2.3).
 */
import type { Thread } from '../thread.js';
import { masked, thisCpu, type Cpu } from './cpu.js';
import { READY, type Transition } from './state-word.js';

/** The CPU whose queue should hold `thread`. A sleeper stays while it has a priority to lend. */
export async function rightfulQueue(thread: Thread): Promise<Cpu | undefined> {
  const belongs = (await thread.state.has(READY)) || (await thread.donee.load());
  return belongs ? thread.home.load() : undefined;
}

/**
 * Makes the queues agree with a thread's state, home and priority, and puts it last among its
 * equals. Interrupts must be masked.
 */
export async function requeue(thread: Thread): Promise<void> {
  const here = thisCpu();
  const holder = await thread.queuedOn.load();
  if (holder && !holder.isHere) return post(thread, holder);
  if (holder) {
    await here.ready.remove(thread);
    await thread.queuedOn.swap(undefined); // As a fence: a waker sees this, or is seen below.
  }
  const rightful = await rightfulQueue(thread);
  if (!rightful) return;
  if (!rightful.isHere) return post(thread, rightful);
  if (!(await thread.queuedOn.compareAndSwap(undefined, here))) return requeue(thread);
  await here.ready.insert(thread, await thread.priority.load());
}

async function post(thread: Thread, cpu: Cpu): Promise<void> {
  // Whichever CPU has it already will read its state afresh, and pass it on if need be.
  if (await thread.inWakeupQueue.testAndSet()) return;
  await cpu.wakeups.push(thread);
  await cpu.interrupt();
}

/** Interrupts must be masked. */
export async function drainWakeupQueue(): Promise<void> {
  for (const thread of await thisCpu().wakeups.takeAll()) {
    await thread.inWakeupQueue.swap(0);
    await requeue(thread);
  }
}

/**
 * Waits until the old home has let go of `thread`. Until then a wakeup would go round by that CPU,
 * and less urgent threads would run in the meantime.
 */
export async function moveHome(thread: Thread, home: Cpu): Promise<void> {
  await thread.home.swap(home);
  await masked(() => requeue(thread));
  await thread.queuedOn.waitUntil((cpu) => !cpu || cpu.number === home.number);
  await masked(() => requeue(thread));
}

/** Makes `thread` ready along with `transition`, if that is allowed. It does not switch. */
export function makeReady(thread: Thread, transition: Transition): Promise<boolean> {
  return masked(async () => {
    const changed = await thread.state.change({
      ...transition,
      set: READY | (transition.set ?? 0),
    });
    if (changed) await requeue(thread);
    return changed;
  });
}
