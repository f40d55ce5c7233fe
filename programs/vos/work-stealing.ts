/**
 * Jobs that are all made on one CPU spread to the others, by work stealing and by one shared queue.
 *
 * Both schedulers run in user mode, on directed yields (Chen, Section 3.4.3).
 */
import { assert, cpuCount, cpuId, param, print, word, words } from '../../guest/index.js';
import { LoadBalancer, runOn, vosProgram, WorkStealer, yieldCpu } from '../vos.js';

const jobs = param('jobs', 4);
const cpusWanted = Math.min(2, cpuCount(), jobs);

const runs = words('runs', jobs);
const cpuUsed = words('cpuUsed', cpuCount());
const cpusUsed = word('cpusUsed');

/** No job ends until the work has spread, so a scheduler that kept it on one CPU would never finish. */
async function job(number: number): Promise<void> {
  await runs.at(number).fetchAdd(1);
  do {
    if (!(await cpuUsed.at(cpuId()).testAndSet())) await cpusUsed.fetchAdd(1);
    await yieldCpu();
  } while ((await cpusUsed.load()) < cpusWanted);
}

async function runJobs(scheduler: LoadBalancer | WorkStealer): Promise<number> {
  for (const counter of [cpusUsed, ...cpuUsed.all(), ...runs.all()]) await counter.store(0);
  for (let number = 0; number < jobs; number++) await scheduler.submit(() => job(number));
  await scheduler.run();
  for (const count of runs.all()) assert((await count.load()) === 1, 'a job did not run just once');
  return cpusUsed.load();
}

export default vosProgram({
  cpus: 4,
  async main() {
    await runOn(0);
    const stealer = await WorkStealer.create();
    const used = await runJobs(stealer);
    const steals = await stealer.steals();
    assert(steals >= used - 1, 'a job left its CPU without being stolen');
    await print(`work stealing: ${jobs} jobs ran on ${used} CPUs, after ${steals} steals`);
    await print(
      `load balancing: ${jobs} jobs ran on ${await runJobs(await LoadBalancer.create())} CPUs`,
    );
  },
});
