/** Starting, ending and joining. */
import { array, assert, cpuId, createCode, fence, freeHandle, loadCode } from '../guest/index.js';
import { nameThread, noteThreadEnd, struct, u32, variable, workForThread } from '../guest/index.js';
import { packValue, unpackValue } from '../guest/index.js';
import { machine } from '../guest/machine.js';
import { MAX_CPUS } from '../machine/architecture.js';
import { waitOutAtomically } from './atomically.js';
import {
  giveSeatBack,
  ownSeat,
  requireThreadProgram,
  ROOMY_SEATS,
  seats,
  takeSeat,
} from './seats.js';
import { unnoticed } from './steps.js';

export interface SpawnOptions {
  /** For reports. Without it, a thread is called after the function that it runs. */
  readonly name?: string;
}

/** Keeps what a thread returned until it is joined, which may be long after its seat is taken. */
class Locker extends struct({ thread: u32, result: u32 }) {}

const lockers = variable('[threads].lockers', array(Locker, 1024));

/** A locker's `thread` while it is being filled or emptied. No handle is so small. */
const BUSY = 1;
/** A locker's `thread` once nobody is going to join it. */
const DETACHED = 2;
/** A `result` is 0 while the thread runs, and then this or the handle of a function that gives it, packed. */
const NOTHING = 1;

export class Thread<Result = unknown> {
  constructor(
    private readonly id: number,
    private readonly cpu: number,
    private readonly locker: Locker,
  ) {}

  /** As `joinAll`. It tells the search which threads are joined with nothing done in between. */
  static async joinAll<Result>(threads: readonly Thread<Result>[]): Promise<Result[]> {
    const areOwn = threads.every((thread) => thread instanceof Thread);
    const cpus = areOwn ? threads.map(({ cpu }) => cpu) : undefined;
    const results: Result[] = [];
    for (const thread of threads)
      results.push(await (cpus ? thread.joinAmong(cpus) : thread.join()));
    return results;
  }

  /** For C, where a thread is a number. It is never 0, and names another once this one is joined. */
  get number(): number {
    return numberOf(this.cpu, this.locker);
  }

  static async numbered(number: number): Promise<Thread> {
    const index = Math.floor(number / MAX_CPUS);
    const isThread = number % MAX_CPUS !== 0 && index < lockers.length;
    const id = isThread ? await lockers.at(index).thread.load() : 0;
    assert(id > BUSY, 'a thread is used that was joined already, or never started');
    return new Thread(id, number % MAX_CPUS, lockers.at(index));
  }

  /** For C. Its seat and its locker go to other threads once it has ended, when they run short. */
  static async detach({ id, locker }: Thread): Promise<void> {
    const wasJoinable = id !== DETACHED && (await locker.thread.compareAndSwap(id, DETACHED));
    assert(wasJoinable, 'a thread is detached twice, or while it is being joined');
  }

  static isDetached({ id }: Thread): boolean {
    return id === DETACHED;
  }

  /** Waits for the thread to end, and gives a copy of what it returned; nothing if it was killed. */
  async join(): Promise<Result> {
    return this.joinAmong([this.cpu]);
  }

  private async joinAmong(cpus: readonly number[]): Promise<Result> {
    const { id, cpu, locker } = this;
    assert(await locker.thread.compareAndSwap(id, BUSY), 'a thread is joined twice');
    const result = await machine.awaitFrom(locker.result.address, cpu, cpus);
    // If its CPU is restarted, it will still write to the locker.
    if (result === 0) return undefined as Result;
    await giveSeatBack(cpu, id);
    await locker.result.swap(0);
    await locker.thread.swap(0);
    if (result === NOTHING) return undefined as Result;
    return (await unpackValue(
      await unnoticed(() => takeFrom(result) as Promise<number[]>),
    )) as Result;
  }
}

/** Runs `body` on a CPU of its own. What it has captured is copied, and cannot be changed. */
export async function spawn<Result>(
  body: () => Promise<Result> | Result,
  options: SpawnOptions = {},
): Promise<Thread<Result>> {
  assert(typeof body === 'function', 'spawn takes a function, as in `spawn(() => work(1))`');
  await requireThreadProgram('spawn');
  return startThread({ body, name: options.name });
}

/** `announce` is given the thread's `number`, and all that it does comes before the thread's start. */
export async function startThread<Result>(
  work: Work,
  announce?: (number: number) => Promise<void>,
): Promise<Thread<Result>> {
  const locker = await takeLocker();
  const start: Start = { ...work, locker };
  const id = await unnoticed(() => createCode(() => start));
  await locker.thread.swap(id);
  for (;;) {
    const cpu = await takeSeat(id);
    if (announce) {
      await announce(numberOf(cpu, locker));
      await seats.at(cpu).thread.swap(id); // The thread begins by acquiring this.
    }
    if (await machine.startCpu(cpu)) return new Thread(id, cpu, locker);
    // Nobody will give back the seat of a dead CPU, nor take it for one whose thread has ended.
    await seats.at(cpu).thread.swap(BUSY);
  }
}

/** Joins each in turn, and gives their results in the same order. */
export async function joinAll<Result>(threads: Iterable<Thread<Result>>): Promise<Result[]> {
  return Thread.joinAll([...threads]);
}

interface Work {
  readonly body: (...own: number[]) => unknown;
  readonly name: string | undefined;
  /** Whether `body` is given the thread's `number`. */
  readonly knowsItself?: boolean;
}

interface Start extends Work {
  readonly locker: Locker;
}

function numberOf(cpu: number, locker: Locker): number {
  return lockers.indexOf(locker) * MAX_CPUS + cpu;
}

async function takeFrom(handle: number): Promise<unknown> {
  const give = await loadCode(handle);
  await freeHandle(handle);
  return give();
}

/** Each CPU starts at lockers of its own, so that it does not matter which thread spawns first. */
async function takeLocker(): Promise<Locker> {
  const first = (cpuId() * lockers.length) / MAX_CPUS;
  for (let index = 0; index < lockers.length; index++) {
    const locker = lockers.at((first + index) % lockers.length);
    if (await locker.thread.compareAndSwap(0, BUSY)) return locker;
    if (index >= ROOMY_SEATS && (await takeIfAbandoned(locker))) return locker;
  }
  assert(false, `${lockers.length} threads have been spawned and not joined: join the old ones`);
}

/** Empties the locker of a detached thread that has ended. */
async function takeIfAbandoned({ thread, result }: Locker): Promise<boolean> {
  if (!(await thread.compareAndSwap(DETACHED, BUSY))) return false;
  const left = await result.swap(0);
  if (left === 0) await thread.swap(DETACHED);
  if (left > NOTHING) await freeHandle(left);
  return left !== 0;
}

export function beginThread(name: string | undefined): void {
  workForThread(ownSeat() + 1);
  nameThread(name);
}

/** What every CPU but the first does when it is started, or restarted by a fault. */
export async function runSeatedThread(cpu: number): Promise<void> {
  const seat = seats.at(cpu);
  await machine.enterSection('handover');
  const id = await seat.thread.fetchAdd(0);
  const isIdle = id <= BUSY || id === (await seat.ended.load());
  if (isIdle) return machine.leaveSection();
  const wasKilled = (await seat.begun.swap(id)) === id;
  const { body, name, knowsItself, locker } = (await loadCode(id))() as Start;
  beginThread(name);
  await waitOutAtomically();
  await machine.leaveSection();

  const own = knowsItself ? [numberOf(cpu, locker)] : [];
  const result = wasKilled ? undefined : await body(...own);
  const packed = result === undefined ? undefined : await packValue(result);
  noteThreadEnd();
  await fence();
  await seat.ended.swap(id);

  await unnoticed(async () => {
    await freeHandle(id);
    await locker.result.swap(packed ? await createCode(() => packed) : NOTHING);
  });
}
