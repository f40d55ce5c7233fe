// Real threads on VOS. Three jobs share 30 turns, and a fourth sleeps until they have.
import { assert, cpuCount, print, variable, word } from 'smplab/guest';
import { reached, sleepUntil, vosProgram, yieldCpu } from 'smplab/vos';
import { runJobs, submit } from '../libos/vos/schedulers/dispatch.js';
import { StrideScheduler } from '../libos/vos/schedulers/stride.js';

const TURNS = 30;
const TICKETS = [3, 2, 1];
const ALL_TICKETS = 6;

const scheduler = variable('scheduler', StrideScheduler);
const turnsTaken = word('turnsTaken');
const jobsEnded = word('jobsEnded');

async function count(tickets: number): Promise<void> {
  let turns = 0;
  while ((await turnsTaken.fetchAdd(1)) < TURNS) {
    turns++;
    await yieldCpu();
  }
  await print(`${tickets} of ${ALL_TICKETS} tickets: ${'#'.repeat(turns)}`);
  // With more CPUs, no job can have more than one of them, whatever its tickets.
  const share = (TURNS * tickets) / ALL_TICKETS;
  assert(cpuCount() > 1 || Math.abs(turns - share) <= 2, `a job got ${turns} turns, not ${share}`);
  await jobsEnded.fetchAdd(1);
}

async function sleepUntilTheEnd(): Promise<void> {
  await sleepUntil(reached(turnsTaken, TURNS));
  await jobsEnded.fetchAdd(1);
}

export default vosProgram({
  cpus: 1,
  async main() {
    await submit(scheduler, 1, sleepUntilTheEnd);
    for (const tickets of TICKETS) await submit(scheduler, tickets, () => count(tickets));
    await runJobs(scheduler);
    assert((await jobsEnded.load()) === 1 + TICKETS.length, 'a job was never run to its end');
  },
});
