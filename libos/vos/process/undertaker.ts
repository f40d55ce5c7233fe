/**
 * Only a process's own library can close its descriptors and hand over its CMR data. So procd ends a
 * process that will not die by starting one more thread in it, which has no rights but the process's.
 */
import { ENV_ALIVE } from '../../../kernel/xok/abi.js';
import { closeAllShared } from '../cmr/index.js';
import { maskInterrupts } from '../critical.js';
import { closeAllDescriptors } from '../descriptors/table.js';
import { errorOf, SystemError } from '../errors.js';
import { allEnvs, envsOf, threadId } from '../identity.js';
import { cpusAround, giveQuanta } from '../placement.js';
import { askProcd } from '../procd/client.js';
import { SIGKILL } from '../procd/signal-numbers.js';
import { OWN, thisProcess, thisThread, WORLD } from '../state.js';
import { Thread } from '../threads.js';
import { now } from '../waiting.js';
import { kernelTables, startEnv, xok } from '../xok.js';

/** How long another thread has to finish a call of the library. */
const LOCK_TICKS = 100;

/** For procd, which has the process's capability in slot `k`. */
export async function startUndertaker(k: number, pid: number): Promise<void> {
  const env = await xok.envClone(k, await anyThreadOf(pid));
  await xok.capGrant(k, env, k, OWN);
  await xok.capGrant(k, env, WORLD, WORLD);
  await xok.envExpendable(k, env); // The library's state may be a wreck.
  await giveQuanta(k, env, cpusAround(pid));
  await startEnv(k, env, undertake);
}

/** What `fork` or `exec` is still building is suspended, and has other memory. */
async function anyThreadOf(pid: number): Promise<number> {
  for (const env of await envsOf(pid)) {
    const { state, suspended } = kernelTables.envOf(env);
    if ((await state.load()) === ENV_ALIVE && !(await suspended.load())) return env;
  }
  throw new SystemError('no-such-env', `process ${pid}`);
}

async function undertake(): Promise<void> {
  const { lock } = thisProcess;
  await maskInterrupts();
  await lock.acquireBy((await now()) + LOCK_TICKS);
  await endOtherThreads();
  await lock.tryAcquire(); // If it is held, it is ours, or its holder is dead.
  await thisThread.libraryDepth.store(1);
  await closeAllDescriptors();
  await closeAllShared();
  await askProcd('exit', 0, SIGKILL);
}

/** The child of a `vfork` cannot be freed, and is waited for. */
async function endOtherThreads(): Promise<void> {
  for (let others; (others = await othersInThisSpace()).length > 0;) {
    for (const env of others) await errorOf(() => xok.envFree(OWN, env));
    for (const env of others) await new Thread(env).join();
  }
}

async function othersInThisSpace(): Promise<number[]> {
  const self = await threadId();
  const space = await kernelTables.envOf(self).spaceId.load();
  const others: number[] = [];
  for (const env of await allEnvs()) {
    if (env !== self && (await kernelTables.envOf(env).spaceId.load()) === space) others.push(env);
  }
  return others;
}
