/** The table of system calls. */
import { CALLS, MAX_RING_PAGES, SELF, TRANSFER_WORDS, type CallName } from '../abi.js';
import { consoleIsTerminal, consoleRead } from '../console.js';
import { diskClaim, diskFlush, diskRead, diskWrite } from '../disk.js';
import type { Env } from '../env.js';
import { irqBind, irqRaise } from '../irqs.js';
import { filters } from '../net/filters.js';
import type { Parts } from '../parts.js';
import { beginPowerOff } from '../power.js';
import { cpuRevoke, quantumAlloc, quantumFree, quantumGet, quantumSet } from '../quanta.js';
import { refuse } from '../refusal.js';
import { claimToRun, exists, isAlive, rouseIdleCpus } from '../runnable.js';
import { transfer, transferReturn } from '../transfer.js';
import { pushFrame } from '../upcalls.js';
import { capDrop, capForge, capGrant } from './capabilities.js';
import { codeCopy, codeFree, envAlloc, envClone, envExpendable, envFork } from './envs.js';
import { envFree, envGuard, envQuota, envStart, envSuspend, ipi } from './envs.js';
import { pageAlloc, pageGuard, pageMap, pageShare } from './memory.js';
import { delRing, modRing, sendMessage, setRing } from './messages.js';
import { filterInsert, transmit } from './packets.js';

/** The caller gives up the CPU: to `next`, which is claimed, or else to the next quantum. */
export interface HandOff {
  readonly next: Env | undefined;
}

type Result = number | HandOff | void;

interface SystemCall {
  /** How many arguments it takes, and how many more it may. */
  readonly fixed: number;
  readonly optional: number;
  readonly run: (caller: Env, ...args: number[]) => Promise<Result>;
}

function taking(fixed: number, run: SystemCall['run'], optional = 0): SystemCall {
  return { fixed, optional, run };
}

const ANY_NUMBER = Infinity;

export class SystemCalls {
  private readonly table: Readonly<Record<CallName, SystemCall>>;

  constructor({ messages, mapper }: Parts) {
    this.table = {
      null: taking(0, async () => {}),

      capForge: taking(3, capForge, ANY_NUMBER),
      capGrant: taking(4, capGrant),
      capDrop: taking(1, capDrop),

      envAlloc: taking(1, envAlloc),
      envClone: taking(1, envClone, 1),
      envStart: taking(3, thenRouse(envStart), ANY_NUMBER),
      envFork: taking(2, thenRouse(envFork)),
      envGuard: taking(3, envGuard),
      envSuspend: taking(3, thenRouse(envSuspend)),
      envExpendable: taking(2, envExpendable),
      envQuota: taking(5, envQuota),
      envFree: taking(2, thenRouse(envFree)),

      pageAlloc: taking(7, (caller, ke, e, address, flags, writerK, readerK, source) =>
        pageAlloc(mapper, caller, { ke, e, address }, flags, { writerK, readerK, source }),
      ),
      pageMap: taking(5, (caller, ke, e, address, entry, k) =>
        pageMap(mapper, caller, { ke, e, address }, entry, k),
      ),
      pageShare: taking(5, (caller, ke, e, address, flags, source) =>
        pageShare(mapper, caller, { ke, e, address }, flags, source),
      ),
      pageGuard: taking(3, pageGuard),

      quantumAlloc: taking(4, allocateAndRouse),
      quantumSet: taking(4, thenRouse(quantumSet)),
      quantumFree: taking(3, quantumFree),
      quantumGet: taking(2, quantumGet),
      cpuRevoke: taking(3, (caller, k, c, e) => cpuRevoke(messages, caller, k, c, e)),
      yield: taking(1, yieldTo),
      sleep: taking(0, sleep, ANY_NUMBER),
      rouse: taking(0, rouseIdleCpus),
      ipi: taking(3, thenRouse(ipi)),

      transfer: taking(
        1,
        async (caller, e, ...words) => ({ next: await transfer(caller, e, words) }),
        TRANSFER_WORDS,
      ),
      transferReturn: taking(
        0,
        async (caller, ...words) => ({ next: await transferReturn(caller, words) }),
        TRANSFER_WORDS,
      ),
      setRing: taking(1, setRing),
      modRing: taking(3, modRing),
      delRing: taking(0, delRing),
      sendMessage: taking(3, thenRouse(sendMessage)),

      filterInsert: taking(5, filterInsert, MAX_RING_PAGES - 2),
      filterPrune: taking(0, () => filters.prune()),
      transmit: taking(2, transmit),

      invoke: taking(
        1,
        (caller, code, ...args) => pushFrame(caller, 'invoke', code, args),
        ANY_NUMBER,
      ),
      codeCopy: taking(3, codeCopy),
      codeFree: taking(1, codeFree),

      consoleRead: taking(0, consoleRead),
      consoleIsTerminal: taking(0, consoleIsTerminal),
      diskClaim: taking(1, async (caller, k) => {
        await checkRoot(caller, k);
        return diskClaim(caller);
      }),
      diskRead: taking(2, diskRead),
      diskWrite: taking(2, diskWrite),
      diskFlush: taking(0, diskFlush),

      irqBind: taking(3, forRoot(irqBind)),
      irqRaise: taking(2, forRoot(irqRaise)),
      powerOff: taking(1, forRoot(beginPowerOff)),
    };
  }

  dispatch(caller: Env, [number, ...args]: readonly number[]): Promise<Result> {
    const { fixed, optional, run } = this.table[CALLS[number] ?? refuse('invalid')];
    if (args.length < fixed || args.length > fixed + optional) refuse('invalid');
    return run(caller, ...args);
  }
}

/** Gives the rest of the quantum to `e` (Chen, Section 3.4.3), or with `SELF` just gives it up. */
async function yieldTo(_caller: Env, e: number): Promise<HandOff> {
  if (e === SELF) return { next: undefined };
  return { next: (await claimToRun(e)) ?? refuse((await exists(e)) ? 'busy' : 'no-such-env') };
}

/** It can end early, so the caller must check its condition again. */
async function sleep(caller: Env, ...terms: number[]): Promise<HandOff | void> {
  const { predicate } = caller;
  const space = await caller.space();
  await predicate.install(space, await caller.depth.load(), terms);
  if (!(await predicate.holds(space))) return { next: undefined };
  return predicate.sleeper.store(0);
}

/** For a call that may give an idle CPU something to run. */
function thenRouse(run: SystemCall['run']): SystemCall['run'] {
  return async (caller, ...args) => {
    const result = await run(caller, ...args);
    await rouseIdleCpus();
    return result;
  };
}

/** A new environment gets several quanta before it starts, and nobody need look at it until then. */
async function allocateAndRouse(
  caller: Env,
  k: number,
  q: number,
  c: number,
  e: number,
): Promise<number> {
  const granted = await quantumAlloc(caller, k, q, c, e);
  if (await isAlive(e)) await rouseIdleCpus();
  return granted;
}

async function checkRoot(caller: Env, k: number): Promise<void> {
  if ((await caller.authority(k)).name.length > 0) refuse('denied');
}

/** The first argument must name the root capability. */
function forRoot(run: (...args: number[]) => Promise<void>): SystemCall['run'] {
  return async (caller, k, ...args) => {
    await checkRoot(caller, k);
    await run(...args);
  };
}
