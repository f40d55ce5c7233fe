/**
 * A CPU is killed while it holds a spinlock, and the others wait for it for ever. The report names
 * the dead holder. `faults/lock-free-survives` does the same work with no lock.
 */
import { assert, cpuCount, mark, param, program, variable, word } from '../../guest/index.js';
import { Spinlock } from '../../kernel/index.js';

const rounds = param('rounds', 100);
const lock = variable('lock', Spinlock);
const balance = word('balance');

export default program({
  async main() {
    for (let round = 0; round < rounds; round++) {
      await lock.acquire();
      const before = await balance.load();
      await mark('updating');
      await balance.store(before + 1);
      await lock.release();
    }
  },

  async finish() {
    assert((await balance.load()) === rounds * cpuCount(), 'a deposit was lost');
  },
});
