/**
 * Time, in nanoseconds. Every clock is the same one, which follows the CPU's count of cycles. So the
 * exhaustive search tries each reading both in time and past every deadline, and a loop still ends.
 */
import { compute, cycleCount, u64, variable } from '../guest/index.js';
import { machine } from '../guest/machine.js';
import { sleep } from '../threads/index.js';
import { loadLong } from './common.js';
import { caveat } from './support/faults.js';
import { program, usesAny } from './support/registry.js';

export const NS_PER_MS = 1e6;
export const NS_PER_SECOND = 1e9;
/** What the clock shows at the start. */
export const FIRST_SECOND = 1_000_000_000;

const READERS = ['clock_gettime', 'gettimeofday', 'time', 'clock', 'timespec_get'];
/** The most that one `compute` takes. */
const MOST_CYCLES = 2 ** 32;

/** The latest count of cycles that any thread has read, outside the exhaustive search. */
const latest = variable('[threads].latestTime', u64);

function spend(duration: number): Promise<void> {
  return spendCycles(Math.ceil((duration / NS_PER_MS) * machine.cyclesPerMs()));
}

async function spendCycles(cycles: number): Promise<void> {
  for (let left = cycles; left > 0; left -= MOST_CYCLES) await compute(Math.min(left, MOST_CYCLES));
}

/** CPUs count apart, so one that is behind another's reading first catches up with it. */
async function sharedCycles(): Promise<number> {
  for (;;) {
    const seen = await latest.load('relaxed');
    await spendCycles(Number(seen) - (await cycleCount()));
    const cycles = await cycleCount();
    if (await latest.compareAndSwap(seen, BigInt(cycles), 'relaxed')) return cycles;
  }
}

/** Since the start. */
export async function now(): Promise<number> {
  if (machine.isSearched() && usesAny('pthread_create', 'thrd_create'))
    caveat("Each thread had a clock of its own, so one's readings say nothing of another's.");
  const cycles = machine.isSearched() ? await cycleCount() : await sharedCycles();
  return Math.floor((cycles / machine.cyclesPerMs()) * NS_PER_MS);
}

/** Nothing if the `struct timespec` is not valid. */
export async function readDuration(address: number, fromSecond = 0): Promise<number | undefined> {
  const seconds = await loadLong(address);
  const nanoseconds = await loadLong(address + program().pointerBytes);
  if (seconds < 0 || nanoseconds < 0 || nanoseconds >= NS_PER_SECOND) return undefined;
  return (seconds - fromSecond) * NS_PER_SECOND + nanoseconds;
}

export function readDeadline(address: number): Promise<number | undefined> {
  return readDuration(address, FIRST_SECOND);
}

/** In the exhaustive search any wait that has a limit can time out at any moment, so it reads no clock. */
export async function msUntil(deadline: number): Promise<number> {
  return machine.isSearched() ? 0 : Math.max(0, deadline - (await now())) / NS_PER_MS;
}

/** After a wait has timed out, the clock must say so. A CPU counts no cycles while it waits. */
export async function reach(deadline: number): Promise<void> {
  if (!usesAny(...READERS)) return;
  await spend(deadline - (await now()));
  if (!machine.isSearched()) await sharedCycles();
}

/** To be called as a wait begins. Its result is for `timedOut`. */
export async function startOfWait(): Promise<number | undefined> {
  return usesAny(...READERS) && !machine.isSearched() ? now() : undefined;
}

/** As `reach`, for a wait of so long. */
export async function timedOut(start: number | undefined, duration: number): Promise<void> {
  if (start !== undefined) return reach(start + duration);
  if (usesAny(...READERS)) await spend(duration);
}

export async function sleepFor(duration: number): Promise<void> {
  const start = await startOfWait();
  await sleep(duration / NS_PER_MS);
  await timedOut(start, duration);
}
