// Every CPU adds to one counter. `fixed` puts a test-and-set lock around each addition.
import { assert, cpuCount, param, program, word } from '../../guest/index.js';

const fixed = param('fixed', false);
const rounds = param('rounds', 2);
const lock = word('lock');
const counter = word('counter');

export default program({
  cpus: 2,
  async main() {
    for (let round = 0; round < rounds; round++) {
      while (fixed && (await lock.testAndSet())) await lock.waitUntil((held) => held === 0);
      await counter.store((await counter.load()) + 1);
      if (fixed) await lock.store(0);
    }
  },
  async finish() {
    assert((await counter.load()) === rounds * cpuCount(), 'an update was lost');
  },
});
