/**
 * Sleep and wakeup with no lock (Hohmuth, Figure 4.1). The condition and the ready flag share a word,
 * so a wakeup that comes between the test and the sleep makes the sleeper's swap fail.
 */
import { assert } from '../../../guest/index.js';
import type { Thread } from '../thread.js';
import { currentThread } from './cpu.js';
import { makeReady } from './ready-queue.js';
import { schedule } from './scheduler.js';
import { READY } from './state-word.js';

/** `me` is the caller. Whoever makes `isOver` true must set `READY` in the same step. */
export async function sleepUntil(me: Thread, isOver: (state: number) => boolean): Promise<void> {
  // Nobody could help a sleeper out of its critical section.
  assert((await me.lockCount.load()) === 0, 'a thread must not sleep inside a helping lock');
  for (;;) {
    const state = await me.state.flags.load();
    if (isOver(state)) return;
    if (await me.state.flags.compareAndSwap(state, state & ~READY)) await schedule();
  }
}

export async function sleep(condition: number): Promise<void> {
  const me = await currentThread();
  await sleepUntil(me, (state) => (state & condition) !== 0);
  await me.state.change({ clear: condition });
}

export async function wakeup(thread: Thread, condition: number): Promise<void> {
  await makeReady(thread, { set: condition });
  await schedule();
}
