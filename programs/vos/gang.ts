/**
 * Two gangs of spinning threads take turns at all the CPUs, and never run side by side.
 *
 * Each gang waits for the other between rounds, so the scheduler has to revoke its CPUs.
 */
import { assert, cpuCount, param, print, word, words } from '../../guest/index.js';
import { kernelTables, runGangs, threadId, vosProgram } from '../vos.js';

const rounds = param('rounds', 2);
const GANGS = [0, 1];

/** How many times any member has reached the barrier that ends a round. */
const arrivals = word('arrivals');
const members = GANGS.map((gang) => words(`gang${gang}`, cpuCount()));

async function checkCompany(gang: number): Promise<void> {
  const rivals: number[] = [];
  for (const rival of members[1 - gang].all()) rivals.push(await rival.load());
  for (const cpu of kernelTables.cpus.all()) {
    const running = await cpu.env.load();
    assert(running === 0 || !rivals.includes(running), 'members of two gangs ran at once');
  }
}

async function member(gang: number, rank: number): Promise<void> {
  await members[gang].at(rank).store(await threadId());
  for (let round = 0; round < rounds; round++) {
    const start = (round * GANGS.length + gang) * cpuCount();
    await arrivals.waitUntil((arrived) => arrived >= start);
    await checkCompany(gang);
    await arrivals.fetchAdd(1);
    await arrivals.waitUntil((arrived) => arrived >= start + cpuCount());
    await checkCompany(gang);
  }
}

export default vosProgram({
  cpus: 4,
  async main() {
    await runGangs(
      GANGS.map((gang) =>
        Array.from({ length: cpuCount() }, (_, rank) => () => member(gang, rank)),
      ),
    );
    assert(
      (await arrivals.load()) === rounds * GANGS.length * cpuCount(),
      'a member missed a round',
    );
    await print(`${GANGS.length} gangs of ${cpuCount()} each passed ${rounds} barriers, in turn.`);
  },
});
