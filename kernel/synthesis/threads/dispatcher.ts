/**
 * Every CPU runs this, with no lock between them (Massalin and Pu, Section 4.1). A CPU marks one
 * thread at a time and the others pass it by, so a CPU that stops for good costs that thread alone.
 */
import { armTimer, disarmTimer, freeCodeOf, freeHandle, mark } from '../../../guest/index.js';
import { thisCpu } from '../cpus.js';
import { verticalScan } from '../io/terminal.js';
import { flushRetired, switchQuaspace } from '../memory/tlb.js';
import { runQuantum } from './quantum.js';
import { claimNext, queueOf, settle } from './run-queues.js';
import { changeFlags, wakeAll } from './state.js';
import { DEAD, KILLED, needsDispatch, threads, type Thread } from './thread.js';

/** Runs threads, with interrupts masked, until there is none to run. The CPU is then idle. */
export async function dispatch(): Promise<void> {
  await armTimer();
  for (let thread = await findWork(); thread; thread = await findWork()) {
    await mark('dispatch');
    await serve(thread);
  }
  await disarmTimer();
}

async function findWork(): Promise<Thread | undefined> {
  const { busy } = thisCpu();
  if (!(await busy.load())) await busy.store(1);
  const ready = await claimNext();
  if (ready) return ready;

  await switchQuaspace(undefined);
  await flushRetired();
  await verticalScan();
  await busy.swap(0);
  // Whoever queued a thread since the first look saw this CPU as busy, and did not rouse it.
  const late = await claimNext();
  if (late) await busy.store(1);
  return late;
}

async function serve(thread: Thread): Promise<void> {
  if (!((await thread.flags.load()) & KILLED)) await runQuantum(thread);

  const flags = await thread.flags.load();
  if (flags & KILLED && !(flags & DEAD)) await bury(thread);
  if (flags & KILLED && (await thread.references.compareAndSwap(1, 0))) return freeEntry(thread);
  // Whoever stopped the thread may not have got as far as the queue.
  if (!needsDispatch(flags)) await settle(thread);
  await (await queueOf(thread)).leave(thread);
}

async function bury(thread: Thread): Promise<void> {
  for (let depth = await thread.depth.load(); depth > 0; depth--) {
    await freeHandle(await thread.frames.at(depth - 1).context.load());
  }
  await freeCodeOf(await thread.id.load());
  await (await thread.vectors.load())!.release();
  await (await thread.quaspace.load())!.release();
  await changeFlags(thread, DEAD);
  await wakeAll(thread.joiners);
  await wakeAll(thread.watchers);
}

/** Nobody holds the thread or ever can again, so nobody can signal it or put it back in its queue. */
async function freeEntry(thread: Thread): Promise<void> {
  for (let handler; (handler = await thread.signals.pop());) await freeHandle(handler);
  const queue = await queueOf(thread);
  await queue.delete(thread);
  await queue.leave(thread);
  await queue.purge(thread);
  await threads.free(thread);
}
