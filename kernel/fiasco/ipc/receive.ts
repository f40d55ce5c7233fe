/** The receiver's side of an IPC, which mostly sleeps (Hohmuth, Figure 4.3). */
import { NEVER } from '../abi.js';
import { BUSY, BUSY_LONG, RECEIVE } from '../scheduling/state-word.js';
import { threadWithId } from '../tables.js';
import type { Thread } from '../thread.js';
import { attachIrq, takeIrqMessage } from './irqs.js';
import { awaitCopy } from './long.js';
import { readMailbox, type Received, type Receiving } from './messages.js';
import { wakeSender } from './sender-queue.js';
import { failureOf, RECEIVER } from './states.js';
import { waitWhile } from './waiting.js';

export async function receive(me: Thread, receiving: Receiving): Promise<Received> {
  const { from: partner, donate } = receiving;
  let { ticks } = receiving;
  await attachIrq(me, partner);
  while (await me.state.change(RECEIVER.goingToRendezvous)) {
    const interrupt = await takeIrqMessage(me, partner);
    if (interrupt) return interrupt;
    const sender = await wakeSender(me, partner);
    const donee = sender ?? (donate ? await threadWithId(partner) : undefined);
    // A sender that was there in time is waited for, even by a receiver that only polls.
    if (sender && ticks === 0) await waitWhile(me, BUSY, { partner, ticks: NEVER, donee });
    else ticks = await waitWhile(me, BUSY, { partner, ticks, donee });
  }
  if (await me.state.has(BUSY_LONG)) await awaitCopy(me, receiving.ticks === 0 ? NEVER : ticks);
  if (await me.state.has(RECEIVE)) throw await failureOf(me);
  return readMailbox(me);
}
