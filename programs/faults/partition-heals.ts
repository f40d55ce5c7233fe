/**
 * A CPU is cut off while it holds a spinlock, and the run goes on unharmed when the link heals. Make
 * the partition outlast `fenceAfter`, and the CPU is fenced with the lock in its hands instead.
 */
import { assert, cpuCount, mark, param, print } from '../../guest/index.js';
import { program, variable, word } from '../../guest/index.js';
import { Spinlock } from '../../kernel/index.js';

const rounds = param('rounds', 100);
const lock = variable('lock', Spinlock);
const balance = word('balance');

export default program({
  async main() {
    for (let round = 0; round < rounds; round++) {
      await lock.acquire();
      if (round === Math.floor(rounds / 2)) await mark('halfway');
      await balance.store((await balance.load()) + 1);
      await lock.release();
    }
  },

  async finish() {
    const total = await balance.load();
    assert(total === rounds * cpuCount(), 'a deposit was lost or doubled');
    await print(`all ${total} deposits were made, each of them once`);
  },
});
