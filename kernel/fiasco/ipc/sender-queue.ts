/** Messages are never queued, but senders are, by priority (Hohmuth, Section 4.2.2). */
import { ANY } from '../abi.js';
import { briefly, currentPriority, masked } from '../scheduling/cpu.js';
import { makeReady } from '../scheduling/ready-queue.js';
import { threadWithId } from '../tables.js';
import type { Thread } from '../thread.js';
import { SENDER } from './states.js';
import { nudge } from './waiting.js';

export function joinSenders(sender: Thread, receiver: Thread): Promise<void> {
  return briefly(receiver.sendersLock, async () => {
    await receiver.senders.insert(sender, await currentPriority());
    await sender.sendingTo.store(receiver);
  });
}

export function leaveSenders(sender: Thread, receiver: Thread): Promise<void> {
  return briefly(receiver.sendersLock, async () => {
    await receiver.senders.remove(sender);
    await sender.sendingTo.store(undefined);
  });
}

/** Leaves with the message unsent. The receiver may have woken this sender, and must pick another. */
export function giveUpSending(sender: Thread): Promise<void> {
  return masked(async () => {
    const receiver = await sender.sendingTo.load();
    if (!receiver) return;
    await leaveSenders(sender, receiver);
    await nudge(receiver);
  });
}

/** The thesis's `ipc_receiver_ready`: wakes the first sender that `from` admits, and returns it. */
export function wakeSender(receiver: Thread, from: number): Promise<Thread | undefined> {
  return briefly(receiver.sendersLock, async () => {
    const sender = from === ANY ? await receiver.senders.first() : await threadWithId(from);
    if (!sender || !receiver.is(await sender.sendingTo.load())) return undefined;
    await makeReady(sender, SENDER.wokenUp);
    return sender;
  });
}
