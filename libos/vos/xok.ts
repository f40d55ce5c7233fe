/** The exokernel, as an application sees it. */
import { createCode, syscall } from '../../guest/index.js';
import { CALLS, KernelTables, TABLES_BASE, type CallName } from '../../kernel/xok/abi.js';
import { resultsOf, SystemError } from './errors.js';

type Call<Arguments extends number[]> = (...args: Arguments) => Promise<number>;

/** `k` is a slot in the caller's capability list, `e` an environment, `c` a CPU and `q` a quantum. */
interface Xok {
  null: Call<[]>;
  /** Puts a longer or weaker name in a slot. */
  capForge: Call<[k: number, slot: number, writable: number, ...parts: number[]]>;
  /** Copies a capability to `e`. */
  capGrant: Call<[k: number, e: number, from: number, to: number]>;
  capDrop: Call<[slot: number]>;
  /** Makes an environment in a new address space. */
  envAlloc: Call<[k: number]>;
  /** Makes one in `e`'s space. Only a clone of `SELF`, the default, gets capabilities. */
  envClone: Call<[k: number] | [k: number, e: number]>;
  /** Gives it a first context. */
  envStart: Call<[k: number, e: number, code: number, ...args: number[]]>;
  /** Gives it copies of the caller's contexts. */
  envFork: Call<[k: number, e: number]>;
  /** Changes the capability that guards it. */
  envGuard: Call<[k: number, e: number, newK: number]>;
  envSuspend: Call<[k: number, e: number, suspended: number]>;
  /** Lets it crash without failing the run. */
  envExpendable: Call<[k: number, e: number]>;
  /** `e` is refused once its space holds that many. Each starts as `UNLIMITED`. */
  envQuota: Call<[k: number, e: number, pages: number, envs: number, handles: number]>;
  envFree: Call<[k: number, e: number]>;
  /** Maps a new page of zeros, or a copy of `source`. Returns its frame. */
  pageAlloc: Call<
    [...Destination, flags: number, writerK: number, readerK: number, source: number]
  >;
  /** Sets a page-table entry, if the last `k` dominates the page's guard. 0 unmaps. */
  pageMap: Call<[...Destination, entry: number, k: number]>;
  /** Maps a page that the caller has, with no more rights. */
  pageShare: Call<[...Destination, flags: number, source: number]>;
  /** Changes the guards of a page that the caller can write, and nobody else maps. */
  pageGuard: Call<[address: number, writerK: number, readerK: number]>;
  /**
   * This and the next three are Chen, Figure 3-4. Here `q` may be `ANY`. Asking for a quantum on a
   * dead CPU gives one on a living CPU too.
   */
  quantumAlloc: Call<[k: number, q: number, c: number, e: number]>;
  quantumSet: Call<[k: number, q: number, c: number, e: number]>;
  quantumFree: Call<[k: number, q: number, c: number]>;
  quantumGet: Call<[k: number, c: number]>;
  /** Ends `e`'s quantum, if it is running on `c`. */
  cpuRevoke: Call<[k: number, c: number, e: number]>;
  /** Gives the rest of the quantum to `e`, or with `SELF` gives it up. */
  yield: Call<[e: number]>;
  /**
   * Takes up to three terms of an address, a comparison and a value, and sleeps until one of those
   * words is equal (0), unequal (1) or at least (2). It may return early.
   */
  sleep: Call<[...terms: number[]]>;
  /** Has idle CPUs look at their sleepers' terms now, and not at the next tick. */
  rouse: Call<[]>;
  /** A software interrupt. `c` may be `ANY`. */
  ipi: Call<[k: number, c: number, e: number]>;
  /** A protected control transfer, with up to six words each way. */
  transfer: Call<[e: number, ...words: number[]]>;
  transferReturn: Call<[...words: number[]]>;
  /** This and the next three are the message rings of Chen, Figure 3-2. */
  setRing: Call<[head: number]>;
  modRing: Call<[added: number, existing: number, replace: number]>;
  delRing: Call<[]>;
  sendMessage: Call<[e: number, size: number, address: number]>;
  /**
   * Claims the frames that pass up to 12 `Atom`s, for a ring of 2 to 7 pages. The filter lasts
   * while the ring's first page is mapped anywhere, so a child inherits it. It is `busy` if it
   * equals another, or tests a different field where they part. It is `denied` if it extends
   * another, unless `within` is that one's ring, mapped writable, or that one is `OPEN_TO_ALL`.
   */
  filterInsert: Call<[atoms: number, atomCount: number, within: number, ...pages: number[]]>;
  /** Frees the rings whose first page nobody maps, as an environment's death does. */
  filterPrune: Call<[]>;
  /** Copies a frame to the card's ring, or gives `full`. */
  transmit: Call<[address: number, length: number]>;
  /** Calls a code handle. */
  invoke: Call<[code: number, ...args: number[]]>;
  /** Passes a code handle on to `e`. */
  codeCopy: Call<[k: number, e: number, code: number]>;
  codeFree: Call<[code: number]>;
  /** A key; 256 for none until `kernelTables.keystrokes` changes; 257 at the end. */
  consoleRead: Call<[]>;
  consoleIsTerminal: Call<[]>;
  /** Root only. Makes the caller the disk's owner until it dies. Returns the number of blocks. */
  diskClaim: Call<[k: number]>;
  /** This and the next two start a command. `kernelTables.disk` tells how it ended. */
  diskRead: Call<[block: number, address: number]>;
  diskWrite: Call<[block: number, address: number]>;
  diskFlush: Call<[]>;
  /** Root only. Routes an interrupt line. */
  irqBind: Call<[k: number, irq: number, levelTriggered: number]>;
  /** Root only. Makes the line's stand-in device ask for service. */
  irqRaise: Call<[k: number, irq: number]>;
  /** Root only. */
  powerOff: Call<[k: number]>;
}

type Destination = [ke: number, e: number, address: number];

const NUMBERS = new Map(CALLS.map((name, number) => [name, number]));

/** Makes a system call, and returns all its results. */
export async function callKernel(name: CallName, args: readonly number[]): Promise<number[]> {
  return resultsOf(await syscall(NUMBERS.get(name)!, ...args), name);
}

/** Each call returns its first result, or throws a `SystemError`. */
export const xok: Xok = Object.fromEntries(
  CALLS.map((name) => [name, async (...args: number[]) => (await callKernel(name, args))[0]]),
) as Record<CallName, Call<number[]>>;

/** The kernel's tables, which are mapped read-only in every address space. */
export const kernelTables = KernelTables.at(TABLES_BASE);

/** A handle for a copy of `body`, to be freed by `codeFree`. */
export async function codeOf(body: (...args: number[]) => unknown): Promise<number> {
  try {
    return await createCode(body);
  } catch {
    throw new SystemError('out-of-handles', 'createCode');
  }
}

/** Has environment `e` start by calling a copy of `body`. */
export async function startEnv(k: number, e: number, body: () => Promise<unknown>): Promise<void> {
  const code = await codeOf(body);
  try {
    await xok.envStart(k, e, code);
  } finally {
    await xok.codeFree(code);
  }
}
