/** What the kernel calls in each thread. */
import { createCode } from '../../guest/index.js';
import { SELF } from '../../kernel/xok/abi.js';
import { threadId } from './identity.js';
import { resolveWriteFault } from './memory/pager.js';
import { has, SIGABRT, SIGSEGV } from './procd/signal-numbers.js';
import { endProcess } from './process/exit.js';
import { deliverSignals, runHandler } from './process/signals.js';
import { OWN, thisProcess, thisThread } from './state.js';
import { kernelTables, xok } from './xok.js';

const RETRY = 0;
const CRASH = 1;

export async function installUpcalls(): Promise<void> {
  const { upcalls, deferred } = thisThread.uarea;
  await upcalls.pageFault.store(await createCode(onPageFault));
  await upcalls.exception.store(await createCode(onException));
  await upcalls.interrupt.store(await createCode(deliverSignals));
  if (await deferred.swap(0)) await xok.null();
}

/**
 * A wild address or an uncaught exception normally fails the run. After this, in the calling thread
 * and all that it goes on to start, it only ends the process, by SIGSEGV or SIGABRT.
 */
export async function allowCrash(): Promise<void> {
  await xok.envExpendable(OWN, SELF);
}

async function onPageFault(address: number, write: number): Promise<number> {
  if (write && (await resolveWriteFault(address))) return RETRY;
  const blocked = has(await thisProcess.blockedSignals.load(), SIGSEGV);
  if (!blocked && (await runHandler(SIGSEGV, address))) return RETRY;
  return crash(SIGSEGV);
}

function onException(): Promise<number> {
  return crash(SIGABRT);
}

async function crash(signal: number): Promise<number> {
  if (await kernelTables.envOf(await threadId()).expendable.load()) await endProcess(0, signal);
  return CRASH;
}
