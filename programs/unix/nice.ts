/**
 * Threads that never block share the CPUs by their nice values.
 *
 * Running worsens a thread's priority and waiting mends it (Vahalia, Section 2.6), so the nicest
 * get less, and are not starved.
 */
import { compute, cpuCount, param, syscall } from '../../guest/index.js';
import { ticks } from '../../kernel/unix/clock.js';
import { runInUserMode, setNice, unixProgram, type Thread } from '../../kernel/unix/index.js';
import { joinCrew, printRow, spawnCrew } from './crew.js';

const NICE_VALUES = [0, 4, 8];
const CYCLES_BETWEEN_CALLS = 200_000;
const ticksToRun = param('ticks', 130) * cpuCount();

async function hog(): Promise<void> {
  do await compute(CYCLES_BETWEEN_CALLS);
  while ((await syscall())[0]);
}

async function mayGoOn(): Promise<number> {
  return (await ticks.load()) < ticksToRun ? 1 : 0;
}

export default unixProgram({
  cpus: 1,
  async main() {
    const crews: Thread[][] = [];
    for (const nice of NICE_VALUES) {
      crews.push(
        await spawnCrew(cpuCount(), async () => {
          await setNice(nice);
          await runInUserMode(hog, mayGoOn);
        }),
      );
    }
    await printRow('', 'ticks', 'switches');
    for (const [index, crew] of crews.entries()) {
      const used = await joinCrew(crew);
      await printRow(`nice ${NICE_VALUES[index]}`, used.ticks, used.switches);
    }
  },
});
