/**
 * The one workload of the shoot-out. Threads raise a shared count until a fixed total is reached,
 * with some work inside each update and more outside. The count is one word, so every design fits.
 */
import { array, assert, compute, cpuCount, cycleCount, mark } from '../../../guest/index.js';
import { ownLine, param, print, struct, u32, type Word } from '../../../guest/index.js';
import { holding, type Lock } from '../../../kernel/index.js';
import { report } from '../measure.js';

const UPDATES = param('updates', 80);
const INSIDE_CYCLES = param('inside', 900);
const OUTSIDE_CYCLES = param('outside', 3600);
/** Prints each update, so that a run that never ends still shows how far it got. */
const LOGS = param('log', false);

const THREADS = param('threadsPerCpu', 1) * cpuCount();
export const RANKS = Array.from({ length: THREADS }, (_, rank) => rank);

/** The count when the clock starts, since each thread first makes one update to warm up. */
const WARM = THREADS;

/** How the threads start together, and check the count. It takes no part in an update. */
export class Scoreboard extends struct({
  arrived: u32,
  stopped: u32,
  startCycle: u32,
  tallies: array(ownLine(u32), THREADS),
}) {}

export type Mutex = Pick<Lock, 'acquire' | 'release'>;

/** Adds one to the count, by some design, and returns what it was. */
export type Update = () => Promise<number>;

/** How a thread waits at the start for `word` to reach `count`. */
export type Wait = (word: Word, count: number) => Promise<unknown>;

const spin: Wait = (word, count) => word.waitUntil((value) => value >= count);

/** Where a thread runs, on a kernel that lets a program choose. */
export function homeOf(rank: number): number {
  return rank % cpuCount();
}

/** What an update does between reading the count and writing it. */
export async function workOn(count: number): Promise<void> {
  await compute(INSIDE_CYCLES);
  if (count - WARM >= UPDATES / 2) await mark('updating');
}

/** For a caller that has `count` to itself. */
export async function raise(count: Word): Promise<number> {
  const before = await count.load();
  await workOn(before);
  await count.store(before + 1);
  return before;
}

export function under(mutex: Mutex, count: Word): Update {
  return () => holding(mutex, () => raise(count));
}

/** The whole life of one thread. */
export async function compete(
  board: Scoreboard,
  rank: number,
  update: Update,
  wait = spin,
): Promise<void> {
  await wait(board.arrived, rank);
  await update();
  await board.startCycle.store(await cycleCount());
  await board.arrived.fetchAdd(1);
  await wait(board.arrived, THREADS);

  for (let tally = 1; ; tally++) {
    const number = (await update()) - WARM + 1;
    if (number > UPDATES) return audit(board);
    await board.tallies.at(rank).store(tally);
    if (LOGS) await print(`update ${number}`);
    if (number === UPDATES) await reportTime(board);
    await compute(OUTSIDE_CYCLES);
  }
}

async function reportTime({ startCycle }: Scoreboard): Promise<void> {
  await report('cycles an update', ((await cycleCount()) - (await startCycle.load())) / UPDATES);
}

/** Each thread does it as it stops, because one that has died never will. */
async function audit({ stopped, tallies }: Scoreboard): Promise<void> {
  const isLast = (await stopped.fetchAdd(1)) === THREADS - 1;
  let made = 0;
  for (const tally of tallies.all()) made += await tally.load();
  assert(made <= UPDATES, 'an update was lost');
  assert(made === UPDATES || !isLast, 'an update was applied twice');
}
