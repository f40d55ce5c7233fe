// `--param scene=NAME` picks one of these. stage.ts plays it.
import { assert, choose, param, sendIpi, word } from 'smplab/guest';
import { thisThread } from '../libos/vos/state.js';
import { addJob, endJob, giveTurns, scheduler, setAsleep, stage, turns } from './stage.js';
import type { Scene } from './stage.js';

const QUANTUM_IS_OVER = 40;
const TICKETS = [
  [3, 2, 1],
  [1, 1, 8],
  [100, 25, 50],
];

const isAdded = word('isAdded');
const jobsInTurn = word('jobsInTurn');

async function addJobs(...tickets: number[]): Promise<void> {
  for (const [index, count] of tickets.entries()) await addJob(1 + index, count);
}

/** For each ticket, no job may be ahead of another by more than one turn of each. */
async function expectShares(tickets: number[]): Promise<void> {
  const had: number[] = [];
  for (const index of tickets.keys()) had.push(await turns.at(1 + index).load());
  const isFair = (one: number, other: number): boolean =>
    (had[one] - 1) * tickets[other] <= (had[other] + 1) * tickets[one];
  const allFair = had.every((_, one) => had.every((_, other) => isFair(one, other)));
  assert(allFair, `jobs with ${tickets.join(', ')} tickets have had ${had.join(', ')} turns`);
}

/** Two jobs with equal tickets should get 6 each of the next 12 turns. */
async function expectEvenSplit(job: number, name: string): Promise<void> {
  const before = await turns.at(job).load();
  await giveTurns(12);
  const had = (await turns.at(job).load()) - before;
  assert(Math.abs(had - 6) <= 2, `${name} got ${had} of the next 12 turns, and its share is 6`);
}

async function shares(): Promise<void> {
  const tickets = TICKETS[await choose(TICKETS.length)];
  await addJobs(...tickets);
  for (let turn = 0; turn < 30; turn++) {
    await giveTurns(1);
    await expectShares(tickets);
  }
}

/** Job 1 has 20 turns alone. Job 2 comes after them, or is added by job 1 during the last. */
async function latecomer(): Promise<void> {
  await addJobs(5);
  await giveTurns(20);
  if (!(await isAdded.load())) await addJob(2, 5);
  await expectEvenSplit(2, 'a job that came late');
}

async function addDuringLastTurn(job: number): Promise<void> {
  if (job !== 1 || (await turns.at(1).load()) !== 20 || (await choose(2))) return;
  await isAdded.store(1);
  await addJob(2, 5);
}

async function sleeper(): Promise<void> {
  await addJobs(5, 5);
  await setAsleep(1, true);
  for (let turn = 0; turn < 40; turn++) await scheduler.giveTurn();
  assert((await turns.at(2).load()) >= 18, 'a job that is asleep holds up the other');
  await setAsleep(1, false);
  await expectEvenSplit(1, 'a job that woke up');
}

/** Nine jobs come and go, which is more than there is room for at once. */
async function endings(): Promise<void> {
  for (const first of [1, 4, 7]) {
    for (const job of [first, first + 1, first + 2]) await addJob(job, 1);
    await giveTurns(3);
    assert(await scheduler.isEmpty(), 'isEmpty is false, though every job has ended');
    assert(!(await scheduler.giveTurn()), 'giveTurn returned true, though it has no job');
  }
}

async function lastTurn(job: number): Promise<void> {
  assert(!(await scheduler.isEmpty()), 'isEmpty is true, though a job is having its turn');
  await endJob(job);
}

/** Neither turn ends until both have begun. */
async function meet(): Promise<void> {
  await jobsInTurn.fetchAdd(1);
  await jobsInTurn.waitUntil((count) => count === 2);
}

async function turnAndAdd(): Promise<void> {
  await giveTurns(1);
  await addJob(3, 1);
}

async function expectAllToRun(): Promise<void> {
  await giveTurns(9);
  for (const job of [1, 2, 3]) assert(await turns.at(job).load(), `job ${job} was lost`);
}

/** A job that is adding another loses its CPU to the dispatcher, unless it has put that off. */
async function addAsQuantumEnds(): Promise<void> {
  await sendIpi(0, QUANTUM_IS_OVER);
  await addJob(2, 1);
}

async function preempt(): Promise<void> {
  if (!(await thisThread.uarea.masked.load())) await giveTurns(1);
}

const SCENES: Record<string, Scene> = {
  shares: { sides: [shares] },
  latecomer: { sides: [latecomer], turn: addDuringLastTurn },
  sleeper: { sides: [sleeper] },
  endings: { sides: [endings], turn: lastTurn },
  'two-cpus': { setUp: () => addJobs(4, 1), sides: [() => giveTurns(2), () => giveTurns(1)] },
  'side-by-side': {
    setUp: () => addJobs(1, 1),
    sides: [() => giveTurns(1), () => giveTurns(1)],
    turn: meet,
  },
  'two-adds': {
    setUp: () => addJobs(1),
    sides: [() => addJob(2, 1), turnAndAdd],
    check: expectAllToRun,
  },
  preempted: { setUp: () => addJobs(1), sides: [addAsQuantumEnds], interrupt: preempt },
};

export default stage(SCENES[param('scene', 'shares')]);
