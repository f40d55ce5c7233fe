// Peterson's filter lock: bare spin loops, and no two CPUs alike.
import { assert, cpuCount, param, program, word, words } from '../../guest/index.js';

const rounds = param('rounds', 1);
const levels = words('levels', cpuCount());
const victims = words('victims', cpuCount());
const inside = word('inside');

async function acquire(cpu: number): Promise<void> {
  for (let level = 1; level < cpuCount(); level++) {
    await levels.at(cpu).store(level);
    await victims.at(level).store(cpu);
    for (let other = 0; other < cpuCount(); other++) {
      if (other === cpu) continue;
      while ((await levels.at(other).load()) >= level && (await victims.at(level).load()) === cpu);
    }
  }
}

export default program({
  async main(cpu) {
    for (let round = 0; round < rounds; round++) {
      await acquire(cpu);
      assert((await inside.fetchAdd(1)) === 0, 'two CPUs hold the lock');
      await inside.fetchAdd(-1);
      await levels.at(cpu).store(0);
    }
  },
});
