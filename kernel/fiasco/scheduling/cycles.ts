import type { Thread } from '../thread.js';

/** Whether `me` waits for a thread that waits for … `me` (Hohmuth, Section 3.3.3.2). */
export async function closesCycle(
  me: Thread,
  awaitedBy: (thread: Thread) => Promise<Thread | undefined>,
): Promise<boolean> {
  const chain = [me];
  for (let next = await awaitedBy(me); !me.is(next); next = await awaitedBy(next)) {
    if (!next || chain.some((thread) => thread.is(next))) return false;
    chain.push(next);
  }
  // The links were read one at a time, and may never have stood together. Read backwards, each is
  // final when it is seen, because it points at a thread already known to be stuck.
  let stuck = me;
  for (const thread of chain.reverse()) {
    if (!stuck.is(await awaitedBy(thread))) return false;
    stuck = thread;
  }
  return true;
}
