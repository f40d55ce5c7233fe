/** What each CPU keeps to itself (Hohmuth, Section 3.3.2.1), and the very short critical sections. */
import { array, cpuCount, cpuId, ownLine, pointer, sendIpi, struct } from '../../../guest/index.js';
import { disableInterrupts, enableInterrupts, TIMER_VECTOR, u32 } from '../../../guest/index.js';
import { variable, type Layout, type Pointer } from '../../../guest/index.js';
import { holding, Spinlock } from '../../sync/index.js';
import { Thread } from '../thread.js';
import { pile, rankedQueue, type Pile, type RankedQueue } from './queues.js';

/** The only IPI. It says "look again", and what to look at is in memory. */
export const ATTENTION_VECTOR = TIMER_VECTOR + 1;

const thread = (): Layout<Thread> => Thread;
const threadPointer: Layout<Pointer<Thread>> = pointer(thread);
const readyQueue: Layout<RankedQueue<Thread>> = rankedQueue(thread, (ready) => ready.asReady);
const timeoutQueue: Layout<RankedQueue<Thread>> = rankedQueue(thread, (timed) => timed.asTimeout);
const wakeupQueue: Layout<Pile<Thread>> = pile(thread, (woken) => woken.nextWakeup);

export class Cpu extends struct({
  // This CPU's own, with interrupts masked:
  current: threadPointer,
  /** The thread whose time and priority `current` runs on. They differ while it is helped. */
  scheduled: threadPointer,
  previous: threadPointer,
  ready: readyQueue,
  /** Set at each switch. CPU 0 clears it when it looks for a deadlock. */
  hasSwitched: u32,

  // Lock-free, for any CPU:
  wakeups: ownLine(wakeupQueue),
  /** The page directory that its TLB is filled from. */
  directory: u32,
  flushesAsked: u32,
  flushesDone: u32,

  // Under `timeoutsLock`:
  timeoutsLock: ownLine(Spinlock),
  ticks: u32,
  timeouts: timeoutQueue,
}) {
  get number(): number {
    return cpus.indexOf(this);
  }

  /** Of lasting use only while interrupts are masked, as is `thisCpu`. */
  get isHere(): boolean {
    return this.number === cpuId();
  }

  interrupt(): Promise<void> {
    return sendIpi(this.number, ATTENTION_VECTOR);
  }
}

export const cpus = variable('cpus', array(ownLine(Cpu), cpuCount()));

export function thisCpu(): Cpu {
  return cpus.at(cpuId());
}

/** Enough to guard what only this CPU touches (Section 3.2.1). */
export async function masked<T>(body: () => Promise<T>): Promise<T> {
  const wereEnabled = await disableInterrupts();
  const result = await body();
  if (wereEnabled) await enableInterrupts();
  return result;
}

/** For a few instructions on what CPUs share. Its holder is never preempted. */
export function briefly<T>(lock: Spinlock, body: () => Promise<T>): Promise<T> {
  return masked(() => holding(lock, body));
}

export async function currentThread(): Promise<Thread> {
  // Preempted between finding the CPU and reading it, the caller could be on another.
  return (await masked(() => thisCpu().current.load()))!;
}

/** The priority that the caller runs at, be it its own or inherited. */
export function currentPriority(): Promise<number> {
  return masked(async () => (await thisCpu().scheduled.load())!.priority.load());
}
