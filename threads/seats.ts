/** Each CPU is a seat for one thread at a time. `main` has CPU 0. */
import { array, assert, cpuCount, struct, u32, variable, word } from '../guest/index.js';
import { machine } from '../guest/machine.js';
import { addIf } from './steps.js';

/**
 * As `cpuId`, but the search may still count threads that run alike once. It knows each use of
 * this, and the layout of seats and lockers: see engines/check/machine/twins.ts before you add one.
 */
export function ownSeat(): number {
  return machine.cpuId('seat');
}

/** A thread goes by the handle of its code, which is never used again. */
export class Seat extends struct({
  /** The thread that has it, or 0. */
  thread: u32,
  /** The last threads to begin and to end here. */
  begun: u32,
  ended: u32,
  /** 1 while its thread stands still for another's `atomically`. */
  stopped: u32,
}) {}

export const seats = variable('[threads].seats', array(Seat, cpuCount()));
/** No CPU from this one on has had a thread. It stays 0 in a program that has no threads. */
export const seatsUsed = word('[threads].seatsUsed');

/**
 * A seat is free once its thread is joined, which the program decides. Taking it as soon as the
 * thread has ended would make the seating depend on timing, and multiply the states of a search.
 * So that is done only when this many seats are in use.
 */
export const ROOMY_SEATS = 16;

export async function requireThreadProgram(call: string): Promise<void> {
  const problem = `${call} needs threads: make the program with \`threadProgram\`, in place of \`program\``;
  assert((await seatsUsed.load()) > 0, problem);
}

/** Returns the CPU. */
export async function takeSeat(thread: number): Promise<number> {
  const roomy = Math.min(ROOMY_SEATS, seats.length);
  for (let cpu = 1; cpu < roomy; cpu++) if (await takeIfFree(cpu, thread)) return cpu;
  for (let cpu = 1; cpu < seats.length; cpu++) {
    if ((await takeIfFree(cpu, thread)) || (await takeIfEnded(cpu, thread))) return cpu;
  }
  const most = seats.length - 1;
  assert(false, `too many threads: ${most} can run at once besides main, each on a CPU of its own`);
}

export async function giveSeatBack(cpu: number, thread: number): Promise<void> {
  await seats.at(cpu).thread.compareAndSwap(thread, 0);
}

/** Whether any thread but `main` has yet to end. */
export async function anyIsRunning(): Promise<boolean> {
  const used = await seatsUsed.load();
  for (let cpu = 1; cpu < used; cpu++) {
    const thread = await seats.at(cpu).thread.load();
    if (thread !== 0 && thread !== (await seats.at(cpu).ended.load())) return true;
  }
  return false;
}

async function takeIfFree(cpu: number, thread: number): Promise<boolean> {
  if (!(await seats.at(cpu).thread.compareAndSwap(0, thread))) return false;
  // Whoever took the seat before this one may not have counted it yet.
  for (let used = await seatsUsed.load(); used <= cpu; used++) await addIf(seatsUsed, 0, cpu, 1);
  return true;
}

async function takeIfEnded(cpu: number, thread: number): Promise<boolean> {
  const seat = seats.at(cpu);
  const ended = await seat.ended.load();
  return ended !== 0 && (await seat.thread.compareAndSwap(ended, thread));
}
