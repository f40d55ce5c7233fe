/** The one way in which IPC sleeps: outside every lock, and with an eye on the partner. */
import { isThreadId, NEVER } from '../abi.js';
import { makeReady } from '../scheduling/ready-queue.js';
import { sleepUntil } from '../scheduling/sleep.js';
import { IPC, NUDGED, ORPHANED } from '../scheduling/state-word.js';
import { cancelTimeout, setTimeoutFor } from '../scheduling/timeouts.js';
import { present, threadWithId } from '../tables.js';
import type { Thread } from '../thread.js';
import { ending } from './states.js';

export interface Wait {
  /** The wait fails if this is the id of a thread, and that thread ends. */
  readonly partner: number;
  readonly ticks: number;
  readonly donee?: Thread;
}

/**
 * Sleeps while `me` is in IPC with all of `flags` set, or until it is nudged. Returns the ticks that
 * are left. A failure shows as the loss of the `IPC` flag.
 */
export async function waitWhile(me: Thread, flags: number, wait: Wait): Promise<number> {
  const { partner, ticks, donee } = wait;
  await me.awaitedPartner.swap(partner); // As a fence: a dying partner sees this, or is seen below.
  const isOrphaned = isThreadId(partner) && !(await threadWithId(partner));
  if (isOrphaned || ticks === 0) {
    await me.state.change(ending(flags, isOrphaned ? ORPHANED : 0));
    return ticks;
  }
  if (ticks !== NEVER) await setTimeoutFor(me, ticks);
  await me.donee.store(donee);
  await sleepUntil(me, (state) => (state & (IPC | flags | NUDGED)) !== (IPC | flags));
  await me.state.change({ clear: NUDGED });
  await me.donee.store(undefined);
  return ticks === NEVER ? NEVER : cancelTimeout(me);
}

/** Makes a thread in IPC look again at what it waits for. A needless nudge does no harm. */
export async function nudge(thread: Thread): Promise<void> {
  await makeReady(thread, { needs: IPC, set: NUDGED });
}

/** For when the thread `id` has ended. Needs `population`. */
export async function nudgePartnersOf(id: number): Promise<void> {
  for (const thread of await present.toArray()) {
    if ((await thread.awaitedPartner.load()) === id) await nudge(thread);
  }
}
