/**
 * The search can simply run no other thread for a while. On a real machine they must be stopped:
 * each is interrupted, and waits in its handler.
 */
import { cpuId, sendIpi, word } from '../guest/index.js';
import { machine } from '../guest/machine.js';
import { requireThreadProgram, seats, seatsUsed } from './seats.js';
import { addWhen } from './steps.js';

export const STOP_VECTOR = 253;

/** 1 while some thread stops the others. */
const stopping = word('[threads].stopping');
/** Every block uses this at both ends, so that the race detector sees them one after the other. */
const order = word('[threads].order');

/** No other thread takes a step until `body` has returned. It must not block. */
export async function atomically<Result>(body: () => Promise<Result> | Result): Promise<Result> {
  const entry = await machine.enterSection('indivisible');
  if (entry === 'nested') return body();
  await requireThreadProgram('atomically');
  await beginBlock();
  try {
    return await body();
  } finally {
    await endAtomically();
  }
}

/** For C, which marks the two ends of a block by calls. Blocks of this kind must not nest. */
export async function beginAtomically(): Promise<void> {
  await machine.enterSection('indivisible');
  await beginBlock();
}

async function beginBlock(): Promise<void> {
  if (!machine.isSearched()) await stopOthers();
  await order.swap(0);
}

export async function endAtomically(): Promise<void> {
  await order.swap(0);
  await machine.leaveSection();
  if (!machine.isSearched()) await letGo();
}

/** The handler of `STOP_VECTOR`. */
export async function standStill(cpu: number): Promise<void> {
  const { stopped } = seats.at(cpu);
  await stopped.swap(1);
  await machine.park(stopped.address, Infinity, false);
}

/** For a thread that has just marked its seat as `begun`, and may have been too late to be stopped. */
export async function waitOutAtomically(): Promise<void> {
  await stopping.waitUntil((value) => value === 0);
}

async function stopOthers(): Promise<void> {
  // It has to wait on the way, which is refused inside the section.
  await machine.leaveSection();
  await addWhen(stopping, 0, 0, 1);
  const others: number[] = [];
  const used = await seatsUsed.load();
  for (let cpu = 0; cpu < used; cpu++) {
    const hasRun = cpu === 0 || (await seats.at(cpu).begun.load()) !== 0;
    if (hasRun && cpu !== cpuId()) others.push(cpu);
  }
  for (const cpu of others) await sendIpi(cpu, STOP_VECTOR);
  for (const cpu of others) await machine.awaitFrom(seats.at(cpu).stopped.address, cpu);
  await machine.enterSection('indivisible');
}

async function letGo(): Promise<void> {
  const used = await seatsUsed.load();
  for (let cpu = 0; cpu < used; cpu++) await seats.at(cpu).stopped.swap(0);
  await stopping.swap(0);
}
