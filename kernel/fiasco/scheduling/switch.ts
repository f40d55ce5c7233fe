/** Context switches. Any CPU may resume any thread, once it has claimed it. */
import { createCode, createKernelContext, enableInterrupts } from '../../../guest/index.js';
import { freeHandle, switchContext } from '../../../guest/index.js';
import type { Thread } from '../thread.js';
import { masked, thisCpu } from './cpu.js';

/** Names a thread to run, or none. It reads shared state, so its answer can change. */
export type Choice = () => Promise<Thread | undefined>;

/** Fails while the thread runs. Interrupts stay masked until the claim is used or dropped. */
async function claim(thread: Thread): Promise<boolean> {
  if (await thread.runningOn.load()) return false;
  return thread.runningOn.compareAndSwap(undefined, thisCpu());
}

/** Runs `body` while `thread` cannot run, unless it is running now. */
export function whileStopped<T>(thread: Thread, body: () => Promise<T>): Promise<T | undefined> {
  return masked(async () => {
    if (!(await claim(thread))) return undefined;
    const result = await body();
    await thread.runningOn.swap(undefined);
    return result;
  });
}

/**
 * Gives this CPU to the thread that `choose` names, and returns when the caller next runs. Returns
 * false at once if there is none, or it is running elsewhere. Interrupts must be masked.
 */
export async function tryToRun(choose: Choice): Promise<boolean> {
  const next = await choose();
  if (!next) return false;
  if (next.is(await thisCpu().current.load())) return true;
  if (!(await claim(next))) return false;
  // Until the claim, it could have run on and left behind the reason that it was chosen for.
  if (!next.is(await choose())) {
    await next.runningOn.store(undefined);
    return false;
  }
  await switchTo(next);
  return true;
}

/** `next` must be claimed, or be this CPU's idle thread. */
export async function switchTo(next: Thread): Promise<void> {
  const cpu = thisCpu();
  await cpu.previous.store(await cpu.current.load());
  await cpu.current.store(next);
  await cpu.hasSwitched.store(1);
  await switchContext(await next.kernelContext.load());
  await finishSwitch();
}

/** Only now is the last thread's context saved, so only now may another CPU have it. */
async function finishSwitch(): Promise<void> {
  const previous = (await thisCpu().previous.swap(undefined))!;
  await previous.runningOn.store(undefined);
}

/** Gives `thread` a kernel context that will run `body`, preemptibly. */
export async function createContext(thread: Thread, body: () => Promise<never>): Promise<void> {
  const code = await createCode(async () => {
    await finishSwitch();
    await enableInterrupts();
    await body();
  });
  await thread.kernelContext.store(await createKernelContext(code));
  await freeHandle(code);
}
