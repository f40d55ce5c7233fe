import { array, assert, cpuCount, cpuId, ownLine, pointer } from '../../guest/index.js';
import { struct, u32, variable, type Word } from '../../guest/index.js';
import { Link } from '../common/index.js';
import { Thread } from './thread.js';

export class Cpu extends struct({
  // This CPU's own. A handler leaves each as it found it, except `deferred`.
  ipl: u32,
  /** A bit for each interrupt that has come and is not yet served. */
  deferred: u32,
  handlerDepth: u32,
  spinLocksHeld: u32,
  thread: pointer(() => Thread),
  dispatcher: u32,

  // Under the scheduler's lock.
  quantumTicks: u32,
  idle: u32,
  idleLink: Link,
}) {}

export const cpus = variable('cpus', array(ownLine(Cpu), cpuCount()));

/** The kernel is not preemptive, so the answer stands until the caller sleeps or yields. */
export function thisCpu(): Cpu {
  return cpus.at(cpuId());
}

/** Adds to a word that the caller has to itself, and returns the sum. */
export async function add(counter: Word, amount: number): Promise<number> {
  const sum = (await counter.load()) + amount;
  await counter.store(sum);
  return sum;
}

export async function currentThread(): Promise<Thread> {
  const cpu = thisCpu();
  assert(!(await cpu.handlerDepth.load()), 'an interrupt handler has no thread to do this for');
  return (await cpu.thread.load())!;
}

/**
 * For whatever might give up the CPU, even if this time it would not. `interlocks` is how many spin
 * locks it will release first.
 */
export async function assertMaySleep(interlocks = 0): Promise<void> {
  const cpu = thisCpu();
  assert(!(await cpu.handlerDepth.load()), 'an interrupt handler must not sleep');
  const spinLocks = await cpu.spinLocksHeld.load();
  assert(spinLocks <= interlocks, 'a thread must not sleep while it holds a spin lock');
  for (const { spins } of await (await currentThread()).holds.toArray()) {
    assert(!(await spins.load()), 'a thread must not sleep while it holds a lock set to spin');
  }
}
